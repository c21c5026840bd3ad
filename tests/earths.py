"""Small surveys with known facies, and a tiny stand-in for the pretrained encoder."""

import hashlib
from pathlib import Path

import numpy as np
from safetensors.numpy import save_file
from scipy.ndimage import gaussian_filter, gaussian_filter1d
from support import noise, write_segy

from seisml.formats import encoder_weights

SHAPE = (48, 64, 80)
I, J, K = np.meshgrid(*map(np.arange, SHAPE), indexing="ij")  # noqa: E741
AGE = K - 0.3 * I - 3 * np.sin(J / 9) - 2 * np.cos(I / 7) + 8


def reflections(age, seed=0):
    spikes = np.diff(gaussian_filter1d(noise(1601, seed=seed), 6))
    signal = np.interp(age, np.arange(1600) / 4 - 150, spikes / spikes.std())
    return (signal + 0.3 * gaussian_filter(noise(*age.shape, seed=seed + 1), (0, 0, 1))).astype(
        np.float32
    )


def units(age, tops=(25, 42, 60)):
    return 1 + np.searchsorted(tops, age)


def write_labels(path, truth, *, inlines=(), crosslines=(), levels=(), names=None):
    chosen = np.zeros(truth.shape, bool)
    chosen[list(inlines)] = chosen[:, list(crosslines)] = chosen[..., list(levels)] = True
    name_of = str if names is None else names.__getitem__
    rows = [
        f"{100 + i},{200 + j},{1000 + 4 * k},{name_of(truth[i, j, k])}\n"
        for i, j, k in np.argwhere(chosen & (truth > 0)).tolist()
    ]
    Path(path).write_text("inline,crossline,z,facies\n" + "".join(rows))


def stroke(facies, inline, age, first, stop):
    """An entry of a label file, which follows one reflector over some traces of an inline."""
    levels = 1000 + 4 * (age + K - AGE)[inline, :, 0]
    points = [[200 + j, round(float(levels[j]), 1)] for j in range(first, stop)]
    return f"- {{facies: {facies}, inline: {100 + inline}, stroke: {points}, width: 3}}\n"


def write_survey(monkeypatch, inlines):
    """Write amp.sgy, labels.csv and tiny.safetensors, which passes for the encoder's weights."""
    write_segy("amp.sgy", reflections(AGE))
    write_labels("labels.csv", units(AGE), inlines=inlines)
    save_file(tiny_checkpoint(), "tiny.safetensors")
    digest = hashlib.sha256(Path("tiny.safetensors").read_bytes()).hexdigest()
    monkeypatch.setattr(encoder_weights, "SHA256", digest)


def copied(truth, inlines):
    """Each line gets the labels of the nearest labelled one."""
    nearest = np.abs(np.arange(len(truth))[:, None] - inlines).argmin(axis=1)
    return truth[np.array(inlines)[nearest]]


def tiny_checkpoint(width=64, side=4):
    random = np.random.default_rng(0)
    shapes = {
        "embeddings.cls_token": (1, 1, width),
        "embeddings.position_embeddings": (1, side**2 + 1, width),
        "embeddings.patch_embeddings.projection.weight": (width, 3, 14, 14),
        "embeddings.patch_embeddings.projection.bias": (width,),
    }
    sides = {f"attention.attention.{name}": (1, 1) for name in ("query", "key", "value")}
    sides |= {"attention.output.dense": (1, 1), "mlp.fc1": (4, 1), "mlp.fc2": (1, 4)}
    for layer in (f"encoder.layer.{n}." for n in range(6)):
        for name, (rows, columns) in sides.items():
            shapes |= {
                f"{layer}{name}.weight": (rows * width, columns * width),
                f"{layer}{name}.bias": (rows * width,),
            }
        for n in (1, 2):
            shapes |= {
                layer + name: (width,)
                for name in (f"norm{n}.weight", f"norm{n}.bias", f"layer_scale{n}.lambda1")
            }
    return {
        name: random.normal(
            "norm" in name and "weight" in name, 0.3 if "lambda" in name else 0.08, shape
        ).astype(np.float32)
        for name, shape in shapes.items()
    }
