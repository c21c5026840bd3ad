"""Train a fault network on synthetic data, and write the weights that the package ships.

There is one network for volumes and one for 2D lines. Training needs the benchmark extra, for
PyTorch, and uses no survey data. The defaults are those that made the shipped weights; the same
seed gives the same weights on the same processor and libraries.
"""

import argparse
import copy
import time
from collections.abc import Iterable
from pathlib import Path
from typing import NamedTuple

import numpy as np
import torch
from torch import nn
from torch.nn import functional

from seisml.formats.fault_weights import shipped_path
from seisml.methods.faults.network import fault_probability, normalized
from seisml.methods.faults.synthetic import synthetic_faults


class Recipe(NamedTuple):
    patch: tuple[int, int, int]
    batch: int
    new_patches: int  # made for each step; the rest of a batch are earlier ones
    steps: int


RECIPES = {"3d": Recipe((48, 64, 64), 2, 1, 11000), "2d": Recipe((1, 128, 80), 8, 4, 7000)}
FINE, MIDDLE, COARSE = 16, 32, 64  # channels
POOL = 400  # steps for which a patch is kept
LINE_FRACTION = 0.05  # of the 3D patches, which are a 2D line repeated
FAULT_WEIGHT = 2.0  # of a fault's voxels in the cross-entropy
FALSE_FRACTION = 0.0007  # of the voxels of unfaulted patches that end above a probability of 0.5
CALIBRATION_VOXELS = 20_000_000


class FaultNetwork(nn.Module):
    """The network of ``seisml.methods.faults.network``, with batch normalization for training."""

    def __init__(self, dimensions: int) -> None:
        super().__init__()
        cell = 2**dimensions
        layers = {  # the side of the kernel, and the channels in and out
            "enter": (3, cell, FINE),
            "fine": (3, FINE, FINE),
            "to_middle": (1, cell * FINE, MIDDLE),
            **dict.fromkeys(["middle_1", "middle_2", "middle_3"], (3, MIDDLE, MIDDLE)),
            "to_coarse": (1, cell * MIDDLE, COARSE),
            **dict.fromkeys(["coarse_1", "coarse_2", "coarse_3"], (3, COARSE, COARSE)),
            "from_coarse": (1, COARSE, MIDDLE),
            "from_middle": (1, MIDDLE, FINE),
            "fine_2": (3, FINE, FINE),
            "leave": (3, FINE, cell),
        }
        convolution, norm, layout = {
            2: (nn.Conv2d, nn.BatchNorm2d, torch.channels_last),
            3: (nn.Conv3d, nn.BatchNorm3d, torch.channels_last_3d),
        }[dimensions]
        self.convolutions = nn.ModuleDict(
            {
                name: convolution(a, b, side, padding=side // 2, bias=name == "leave")
                for name, (side, a, b) in layers.items()
            }
        )
        self.norms = nn.ModuleDict(
            {name: norm(b, momentum=0.01) for name, (_, _, b) in layers.items() if name != "leave"}
        )
        nn.init.constant_(self.convolutions["leave"].bias, -2.5)
        self.to(memory_format=layout)

    def layer(self, name: str, values: torch.Tensor) -> torch.Tensor:
        values = self.convolutions[name](values)
        return self.norms[name](values).relu_() if name in self.norms else values

    def forward(self, amplitude: torch.Tensor) -> torch.Tensor:
        """Return logits, with the voxels of each cell as channels."""
        layer = self.layer
        fine = layer("fine", layer("enter", halved(amplitude[:, None])))
        middle = layer("to_middle", halved(fine))
        middle = middle + layer("middle_2", layer("middle_1", middle))
        coarse = layer("coarse_1", layer("to_coarse", halved(middle)))
        coarse = coarse + layer("coarse_3", layer("coarse_2", coarse))
        middle = middle + functional.interpolate(layer("from_coarse", coarse), scale_factor=2)
        above = layer("from_middle", layer("middle_3", middle))
        return layer("leave", layer("fine_2", fine + functional.interpolate(above, scale_factor=2)))

    def folded(self) -> dict[str, np.ndarray]:
        """Return the weights, with each batch normalization folded into its convolution."""
        arrays, trained = {}, copy.deepcopy(self).eval()
        for name, convolution in trained.convolutions.items():
            if name in self.norms:
                convolution = nn.utils.fuse_conv_bn_eval(convolution, trained.norms[name])
            kernel = np.moveaxis(convolution.weight.detach().numpy(), (0, 1), (-1, -2))
            arrays[name] = kernel if kernel.ndim == 5 else kernel[None]
            arrays[f"{name}_bias"] = convolution.bias.detach().numpy()
        return {name: np.ascontiguousarray(array, np.float16) for name, array in arrays.items()}


def halved(values: torch.Tensor) -> torch.Tensor:
    """Halve each axis of (patches, channels, ...), and move each cell's voxels to the channels."""
    count, channels, *sides = values.shape
    cells = values.movedim(1, -1).reshape(count, *(n for s in sides for n in (s // 2, 2)), channels)
    last = cells.ndim - 1
    cells = cells.permute(0, *range(1, last, 2), *range(2, last, 2), last)
    return cells.reshape(count, *(side // 2 for side in sides), -1).movedim(-1, 1)


class Muon(torch.optim.Optimizer):
    """Momentum whose step is made orthogonal (Jordan et al., 2024).

    PyTorch's own takes no convolutions, and uses bfloat16, which most processors only emulate.
    """

    def __init__(self, parameters: Iterable[torch.Tensor], lr: float, decay: float) -> None:
        super().__init__(parameters, {"lr": lr, "decay": decay})

    @torch.no_grad()
    def step(self) -> None:
        (group,) = self.param_groups
        for weight in group["params"]:
            mean = self.state[weight].setdefault("mean", torch.zeros_like(weight))
            update = weight.grad.lerp(mean.lerp_(weight.grad, 0.08), 0.92).flatten(1)
            update /= update.norm() + 1e-12
            for _ in range(5):  # Newton-Schulz iterations
                gram = update @ update.T
                update = 3.4445 * update + (-4.775 * gram + 2.0315 * gram @ gram) @ update
            weight.mul_(1 - group["lr"] * group["decay"])
            weight.sub_(update.view(weight.shape), alpha=group["lr"])


def new_patch(shape: tuple[int, int, int], random: np.random.Generator) -> list[np.ndarray]:
    inlines = 1 if random.random() < LINE_FRACTION else shape[0]
    amplitude, label = synthetic_faults((inlines, *shape[1:]), random)
    return [np.broadcast_to(own, shape) for own in (normalized(amplitude), label)]


def draw_batch(pool: list, count: int, random: np.random.Generator) -> list[torch.Tensor]:
    """Draw patches, each mirrored at random and with either polarity, and turn them all or none."""
    amplitudes, labels = [], []
    for number in random.integers(len(pool), size=count):
        flips = [axis for axis in (0, 1) if random.random() < 0.5]
        amplitudes.append(np.flip(pool[number][0], flips) * float(random.choice([-1, 1])))
        labels.append(np.flip(pool[number][1], flips))
    batch = [torch.from_numpy(np.array(own, np.float32)) for own in (amplitudes, labels)]
    if batch[0].shape[1] == 1:
        return [own[:, 0] for own in batch]
    return [own.transpose(1, 2) for own in batch] if random.random() < 0.5 else batch


def loss_of(logits: torch.Tensor, label: torch.Tensor) -> torch.Tensor:
    """Return the Dice loss plus the weighted cross-entropy."""
    probability = logits.sigmoid()
    dice = (2 * (probability * label).sum() + 500) / (probability.sum() + label.sum() + 500)
    weight = torch.tensor(FAULT_WEIGHT)
    entropy = functional.binary_cross_entropy_with_logits(logits, label, pos_weight=weight)
    return 1 - dice + 4 * entropy


def train(recipe: Recipe, seed: int, output: Path) -> None:
    torch.manual_seed(seed)
    random, network = np.random.default_rng(seed), FaultNetwork(2 if recipe.patch[0] == 1 else 3)
    inner = [layer.weight for name, layer in network.convolutions.items() if name != "leave"]
    others = [*network.norms.parameters(), *network.convolutions["leave"].parameters()]
    optimizers = Muon(inner, 0.02, 0.03), torch.optim.AdamW(others, 4e-3, weight_decay=0.0)
    schedules = [
        torch.optim.lr_scheduler.LambdaLR(own, lambda n: min((n + 1) / 50, 1 - n / recipe.steps))
        for own in optimizers
    ]
    pool = [new_patch(recipe.patch, random) for _ in range(20 * recipe.batch)]
    losses, start = [], time.perf_counter()
    for step in range(1, recipe.steps + 1):
        new = [new_patch(recipe.patch, random) for _ in range(recipe.new_patches)]
        pool = pool[-POOL * recipe.new_patches :] + new
        amplitude, label = draw_batch(pool, recipe.batch, random)
        loss = loss_of(network(amplitude), halved(label[:, None]))
        network.zero_grad()
        loss.backward()
        nn.utils.clip_grad_norm_(network.parameters(), 1.0)
        for stepper in (*optimizers, *schedules):
            stepper.step()
        losses.append(loss.item())
        if step % 250 == 0 or step == recipe.steps:
            seconds = time.perf_counter() - start
            print(f"step {step}: loss {np.mean(losses):.3f}, {seconds:.0f} s", flush=True)
            losses.clear()
            np.savez(output, **network.folded())


def calibrate(patch: tuple[int, int, int], seed: int, output: Path) -> None:
    """Move the last bias so that a fixed fraction of unfaulted voxels are false faults."""
    with np.load(output) as file:
        stored = dict(file)
    weights = {name: array.astype(np.float32) for name, array in stored.items()}
    random, count = np.random.default_rng([seed, 1]), CALIBRATION_VOXELS // int(np.prod(patch))
    unfaulted = (synthetic_faults(patch, random, 0)[0] for _ in range(count))
    found = np.concatenate([fault_probability(one, weights)[one != 0] for one in unfaulted])
    threshold = np.quantile(found, 1 - FALSE_FRACTION)
    print(f"a probability of {threshold:.2f} becomes 0.5")
    stored["leave_bias"] -= np.float16(np.log(threshold / (1 - threshold)))
    np.savez(output, **stored)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("kind", choices=RECIPES)
    parser.add_argument("--steps", type=int)
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--output", type=Path)
    arguments = parser.parse_args()
    torch.set_num_threads(1)
    torch.set_flush_denormal(True)
    usual, path = RECIPES[arguments.kind], arguments.output or shipped_path(arguments.kind)
    train(usual._replace(steps=arguments.steps or usual.steps), arguments.seed, path)
    calibrate(usual.patch, arguments.seed, path)
