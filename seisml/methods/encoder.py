"""The first blocks of a frozen DINOv2 vision transformer (Oquab et al., 2023), on sections."""

from collections.abc import Mapping
from functools import lru_cache
from typing import Any

import numpy as np

PATCH = 14
BLOCKS, _TAPS = 6, (2, 5)
HEAD_WIDTH = 64
Weights = Mapping[str, np.ndarray]


def folded(checkpoint: Weights) -> dict[str, np.ndarray]:
    """Extract from a checkpoint the weights that the encoder uses.

    The three color channels are summed into one gray channel, and the blocks are stacked.
    """

    def stacked(name: str) -> np.ndarray:
        return np.stack([checkpoint[f"encoder.layer.{n}.{name}"] for n in range(BLOCKS)])

    def affine(*names: str) -> np.ndarray:
        """Stack linear layers as matrices with one row per input, and the bias as the last row."""
        parts = [
            [stacked(f"{name}.weight").swapaxes(1, 2), stacked(f"{name}.bias")[:, None]]
            for name in names
        ]
        return np.concatenate([np.concatenate(part, 1) for part in parts], 2)

    patch = checkpoint["embeddings.patch_embeddings.projection.weight"].sum(axis=1)
    places = checkpoint["embeddings.position_embeddings"][0]
    side = round((len(places) - 1) ** 0.5)
    weights = {
        "patch": np.r_[
            patch.reshape(len(patch), -1).T,
            [checkpoint["embeddings.patch_embeddings.projection.bias"]],
        ],
        "first": checkpoint["embeddings.cls_token"][0] + places[:1],
        "places": places[1:].reshape(side, side, -1),
        "norms": np.stack(
            [stacked(f"norm{n}.{part}") for n in (1, 2) for part in ("weight", "bias")], 1
        ),
        "gains": np.stack([stacked(f"layer_scale{n}.lambda1") for n in (1, 2)], 1),
        "attend": affine(*(f"attention.attention.{part}" for part in ("query", "key", "value"))),
        "merge": affine("attention.output.dense"),
        "widen": affine("mlp.fc1"),
        "narrow": affine("mlp.fc2"),
    }
    # Half precision halves the model file, and moves the features by a thousandth.
    return {
        name: array.astype(np.float16 if array.size > 100_000 else np.float32)
        for name, array in weights.items()
    }


def as_pixels(section: np.ndarray) -> np.ndarray:
    """Scale amplitudes of unit variance to the range of the encoder's training images."""
    return np.asarray(0.7 * section.clip(-3, 3))


def shapes(width: int) -> dict[str, tuple[int | None, ...]]:
    """Return the expected shape of each array from :func:`folded`. None allows any length."""
    return {
        "patch": (PATCH**2 + 1, width),
        "first": (1, width),
        "places": (None, None, width),
        "norms": (BLOCKS, 4, width),
        "gains": (BLOCKS, 2, width),
        "attend": (BLOCKS, width + 1, 3 * width),
        "merge": (BLOCKS, width + 1, width),
        "widen": (BLOCKS, width + 1, 4 * width),
        "narrow": (BLOCKS, 4 * width + 1, width),
    }


class Encoder:
    def __init__(self, weights: Weights) -> None:
        from seisml.kernels.xla import jnp

        def pair(array: np.ndarray) -> tuple[Any, Any]:
            return jnp.asarray(array[:-1], jnp.float32), jnp.asarray(array[-1], jnp.float32)

        self._places, self._patch = weights["places"].astype(np.float32), pair(weights["patch"])
        self._first = jnp.asarray(weights["first"], jnp.float32)
        self._blocks = [
            {name: pair(weights[name][n]) for name in ("attend", "merge", "widen", "narrow")}
            | {name: jnp.asarray(weights[name][n], jnp.float32) for name in ("norms", "gains")}
            for n in range(BLOCKS)
        ]

    def tokens(self, image: np.ndarray) -> np.ndarray:
        """Extract DINOv2 features for each 14 by 14 patch of an image.

        Parameters
        ----------
        image
            (rows, columns) from :func:`as_pixels`. Both sides must be multiples of 14.

        Returns
        -------
        (rows / 14, columns / 14, 2 * width): the layer-normalized patch tokens after blocks 3 and 6
        of the transformer (Oquab et al., 2023).
        """
        rows, columns = (count // PATCH for count in image.shape)
        patches = (
            image.reshape(rows, PATCH, columns, PATCH).swapaxes(1, 2).reshape(rows * columns, -1)
        )
        down, across = (
            _bicubic(old, new)
            for old, new in zip(self._places.shape, (rows, columns), strict=False)
        )
        places = across @ np.tensordot(down, self._places, 1)
        embed, block, normalized = _compiled()
        state, taps = embed(patches, self._patch, places.reshape(len(patches), -1), self._first), []
        for number, weights in enumerate(self._blocks):
            state = block(state, weights)
            if number in _TAPS:
                taps.append(np.asarray(normalized(state))[1:])
        return np.concatenate(taps, 1).reshape(rows, columns, -1)


def _bicubic(old: int, new: int) -> np.ndarray:
    """Return the bicubic matrix that resizes the position embeddings (PyTorch's a = -0.75)."""
    place = (np.arange(new) + 0.5) * old / new - 0.5
    nodes = np.floor(place).astype(int)[:, None] + np.arange(-1, 3)
    x, a = np.abs(place[:, None] - nodes), -0.75
    weights = np.where(x <= 1, ((a + 2) * x - (a + 3)) * x * x + 1, a * (((x - 5) * x + 8) * x - 4))
    matrix = np.zeros((new, old), np.float32)
    np.add.at(matrix, (np.arange(new)[:, None], nodes.clip(0, old - 1)), weights)
    return matrix


@lru_cache(1)
def _compiled() -> tuple[Any, Any, Any]:
    from seisml.kernels.xla import jax, jnp

    def affine(x: Any, layer: tuple[Any, Any]) -> Any:
        return x @ layer[0] + layer[1]

    def normalized(x: Any) -> Any:
        x = x - x.mean(axis=-1, keepdims=True)
        return x * jax.lax.rsqrt(jnp.square(x).mean(axis=-1, keepdims=True) + 1e-6)

    def embed(patches: Any, layer: tuple[Any, Any], places: Any, first: Any) -> Any:
        return jnp.concatenate([first, affine(patches, layer) + places])

    def head(parts: Any) -> Any:
        query, key, value = parts
        scores = (query * HEAD_WIDTH**-0.5) @ key.T
        weights = jnp.exp(scores - scores.max(axis=1, keepdims=True))
        return weights @ value / weights.sum(axis=1, keepdims=True)

    def block(x: Any, weights: dict[str, Any]) -> Any:
        norms, gains = weights["norms"], weights["gains"]
        parts = affine(normalized(x) * norms[0] + norms[1], weights["attend"])
        # One head at a time, so that its scores stay in the cache.
        heads = jax.lax.map(head, parts.reshape(len(x), 3, -1, HEAD_WIDTH).transpose(2, 1, 0, 3))
        x = x + gains[0] * affine(heads.swapaxes(0, 1).reshape(x.shape), weights["merge"])
        hidden = affine(normalized(x) * norms[2] + norms[3], weights["widen"])
        return x + gains[1] * affine(jax.nn.gelu(hidden, approximate=False), weights["narrow"])

    return jax.jit(embed), jax.jit(block), jax.jit(normalized)
