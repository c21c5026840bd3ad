"""Train the U-Net with AdamW, in one cycle of the learning rate."""

import math
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from functools import lru_cache
from typing import Any

import numpy as np

from seisml.errors import SeismlError
from seisml.methods.network import unet
from seisml.methods.network.patches import Taught, draw_batch

Shapes = tuple[tuple[str, tuple[int, ...]], ...]
_PEAK_RATE = 0.005
_SHARDS, _PATCH = 2, (2, 128, 224)  # many small batches learn sooner than a few large ones


class DivergedError(SeismlError):
    """The loss stopped being a number."""


class Trainer:
    """Training may go on over several cycles, with other sections in each."""

    def __init__(
        self, example: Taught, depths: np.ndarray, widths: Sequence[int], seed: int, threads: int
    ) -> None:
        from seisml.kernels.xla import use_threads

        use_threads(threads)
        self._depths, self._seed, self._threads = depths, seed, threads
        facies, self._multiple = example.own.shape[2], unet.multiple(widths)
        shapes = unet.layer_shapes(example.values.shape[2] + 1 + facies, facies, widths)
        self._shapes = tuple(shapes.items())
        # One vector, since an update of many small arrays takes seconds to compile.
        self._weights: Any = _flat(unet.initial(shapes, np.random.default_rng(seed)))
        self._moments: dict[str, np.ndarray] = {}
        self._state: Any = _compiled()[2](self._weights)
        self._size = example.classes.shape
        self.losses: list[float] = []

    def cycle(
        self, sections: Sequence[Taught], steps: int, advance: Callable[[float], None]
    ) -> dict[str, np.ndarray]:
        """The network after these steps, as plain kernels and biases."""
        gradient, update, _ = _compiled()
        sides = (
            -(-min(a, b) // self._multiple) * self._multiple
            for a, b in zip(_PATCH[1:], self._size, strict=True)
        )
        shape: Any = (_PATCH[0], *sides)

        def shard(number: int) -> Any:
            random = np.random.default_rng([self._seed, len(self.losses), number])
            loss, *rest = gradient(
                self._shapes, self._weights, *draw_batch(sections, self._depths, shape, random)
            )
            return float(loss), *rest

        with ThreadPoolExecutor(min(self._threads, _SHARDS)) as pool:
            for step in range(steps):
                # The very first call compiles, which two threads would each do.
                each = pool.map if self.losses else map
                losses, moments, gradients = zip(*each(shard, range(_SHARDS)), strict=True)
                if not math.isfinite(sum(losses)):
                    raise DivergedError(
                        f"The network's training diverged at step {len(self.losses) + 1}. Try "
                        "another --seed or --method, and look for wild values in the volumes."
                    )
                self.losses.append(sum(losses) / _SHARDS)
                done = (step + 0.5) / steps
                rate = _PEAK_RATE * min(
                    done / 0.1, 0.5 + 0.5 * math.cos(math.pi * (done - 0.1) / 0.9)
                )
                self._weights, self._state = update(self._weights, self._state, gradients, rate)
                for name in moments[0]:
                    mean: np.ndarray = np.mean([one[name] for one in moments], axis=0)
                    self._moments[name] = 0.95 * self._moments.get(name, mean) + 0.05 * mean
                advance(1)
        return unet.folded(_layers(self._shapes, np.asarray(self._weights)), self._moments)


def _flat(layers: dict[str, Any]) -> np.ndarray:
    return np.concatenate([part.ravel() for layer in layers.values() for part in layer])


def _layers(shapes: Shapes, flat: Any) -> dict[str, Any]:
    """The reverse of :func:`_flat`."""
    layers, start = {}, 0
    for name, shape in shapes:
        size, width = math.prod(shape), shape[3]
        kernel, rest = flat[start : start + size], flat[start + size : start + size + 2 * width]
        layers[name], start = (
            (kernel.reshape(shape), rest[:width], rest[width:]),
            start + size + 2 * width,
        )
    return layers


@lru_cache(1)
def _compiled() -> tuple[Any, Any, Any]:
    import optax

    from seisml.kernels.xla import jax, jnp

    optimizer = optax.chain(
        optax.clip_by_global_norm(2.0),
        optax.scale_by_adam(b2=0.99),
        optax.add_decayed_weights(0.02),
    )

    def loss(weights: Any, x: Any, targets: Any) -> tuple[Any, Any]:
        logits, moments = unet.training_logits(weights, x)
        return -(targets * jax.nn.log_softmax(logits)).sum() / jnp.maximum(
            targets.sum(), 1
        ), moments

    def gradient(shapes: Shapes, weights: Any, x: Any, targets: Any) -> tuple[Any, Any, Any]:
        (value, moments), slopes = jax.value_and_grad(loss, has_aux=True)(
            _layers(shapes, weights), x, targets
        )
        flat = jnp.concatenate([part.ravel() for name, _ in shapes for part in slopes[name]])
        return value, {name: jnp.stack(pair) for name, pair in moments.items()}, flat

    def update(weights: Any, state: Any, slopes: Sequence[Any], rate: Any) -> Any:
        steps, state = optimizer.update(sum(slopes) / len(slopes), state, weights)
        return weights - rate * steps, state

    return jax.jit(gradient, static_argnums=0), jax.jit(update), jax.jit(optimizer.init)
