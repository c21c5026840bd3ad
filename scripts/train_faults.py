"""Train the fault network on synthetic data, and write the weights that the package ships.

It needs the benchmark extra, for PyTorch. No survey data are used. The defaults are those that made
the shipped weights; the same seed gives the same weights on the same processor and libraries.
"""

import argparse
import copy
import time
from pathlib import Path

import numpy as np
import torch
from scipy.ndimage import maximum_filter
from torch import nn
from torch.nn import functional

from seisml.formats.fault_weights import SHIPPED
from seisml.methods.faults.network import LAYERS, fault_probability, normalized
from seisml.methods.faults.synthetic import synthetic_faults

PATCH, BATCH = (48, 64, 64), 2
POOL = 400  # the latest patches, from which each batch is drawn
LINE_SHARE = 0.12  # of the patches, which are a 2D line repeated
FAULT_WEIGHT = 2.0  # of a fault's voxels in the cross-entropy


class FaultNetwork(nn.Module):
    """The network of ``seisml.methods.faults.network``, with batch normalization for training."""

    def __init__(self) -> None:
        super().__init__()
        self.convolutions = nn.ModuleDict(
            {n: nn.Conv3d(a, b, side, padding=side // 2) for n, (side, a, b) in LAYERS.items()}
        )
        self.norms = nn.ModuleDict(
            {n: nn.BatchNorm3d(b, momentum=0.02) for n, (_, _, b) in LAYERS.items() if n != "leave"}
        )
        nn.init.constant_(self.convolutions["leave"].bias, -3.0)

    def layer(self, name: str, values: torch.Tensor) -> torch.Tensor:
        values = self.convolutions[name](values)
        return self.norms[name](values).relu_() if name in self.norms else values

    def forward(self, amplitude: torch.Tensor) -> torch.Tensor:
        """Return logits, with each cell of eight voxels as eight channels."""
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
            arrays[name] = convolution.weight.detach().permute(2, 3, 4, 1, 0).numpy()
            arrays[f"{name}_bias"] = convolution.bias.detach().numpy()
        return {name: array.astype(np.float16) for name, array in arrays.items()}


def halved(values: torch.Tensor) -> torch.Tensor:
    count, channels, a, b, c = values.shape
    cells = values.permute(0, 2, 3, 4, 1).reshape(count, a // 2, 2, b // 2, 2, c // 2, 2, channels)
    cells = cells.permute(0, 1, 3, 5, 2, 4, 6, 7).reshape(count, a // 2, b // 2, c // 2, -1)
    return cells.permute(0, 4, 1, 2, 3)


def new_patch(random: np.random.Generator) -> tuple[np.ndarray, np.ndarray]:
    inlines = 1 if random.random() < LINE_SHARE else PATCH[0]
    amplitude, label = synthetic_faults((inlines, *PATCH[1:]), random)
    return np.broadcast_to(normalized(amplitude), PATCH), np.broadcast_to(label, PATCH)


def draw_batch(pool: list, random: np.random.Generator) -> list[torch.Tensor]:
    """Draw patches, each mirrored at random and with either polarity, and turn them all or none."""
    amplitudes, labels, order = [], [], (0, 1, 2, 3) if random.random() < 0.5 else (0, 2, 1, 3)
    for number in random.integers(len(pool), size=BATCH):
        flips = [axis for axis in (0, 1) if random.random() < 0.5]
        amplitudes.append(np.flip(pool[number][0], flips) * random.choice([-1, 1]))
        labels.append(np.flip(pool[number][1], flips))
    return [
        torch.from_numpy(np.array(own, np.float32).transpose(order)) for own in (amplitudes, labels)
    ]


def train(steps: int, seed: int, output: Path) -> None:
    torch.manual_seed(seed)
    random, network = np.random.default_rng(seed), FaultNetwork()
    network.to(memory_format=torch.channels_last_3d)
    optimizer = torch.optim.AdamW(network.parameters(), weight_decay=0.03, fused=True)
    schedule = torch.optim.lr_scheduler.OneCycleLR(
        optimizer,
        6e-3,
        total_steps=steps,
        pct_start=0.05,
        anneal_strategy="linear",
        cycle_momentum=False,
    )
    pool, losses, start = [new_patch(random) for _ in range(20)], [], time.perf_counter()
    for step in range(1, steps + 1):
        pool = [*pool[-POOL:], new_patch(random)]
        amplitude, label = draw_batch(pool, random)
        logits, label = network(amplitude), halved(label[:, None])
        chance = logits.sigmoid()
        dice = 1 - (2 * (chance * label).sum() + 500) / (chance.sum() + label.sum() + 500)
        weight = torch.tensor(FAULT_WEIGHT)
        loss = dice + 3 * functional.binary_cross_entropy_with_logits(
            logits, label, pos_weight=weight
        )
        optimizer.zero_grad()
        loss.backward()
        nn.utils.clip_grad_norm_(network.parameters(), 1.0)
        optimizer.step()
        schedule.step()
        losses.append(loss.item())
        if step % 100 == 0 or step == steps:
            print(
                f"step {step}: loss {np.mean(losses):.3f}, {time.perf_counter() - start:.0f} s",
                flush=True,
            )
            losses.clear()
            np.savez(output, **network.folded())


def calibrate(output: Path, seed: int) -> None:
    """Move the last bias so that 0.5 is the best threshold on new synthetic volumes.

    Dice and the weighted cross-entropy both make the network too ready to call a fault.
    """
    with np.load(output) as file:
        stored = dict(file)
    weights, random = (
        {n: w.astype(np.float32) for n, w in stored.items()},
        np.random.default_rng([seed, 1]),
    )
    thresholds, counts = np.arange(0.4, 0.96, 0.05), np.zeros((4, 12))
    for _ in range(60):
        amplitude, label = synthetic_faults(PATCH, random)
        chance = fault_probability(amplitude, weights) * (amplitude != 0)
        is_near, nearby = maximum_filter(label, 3), maximum_filter(chance, 3)
        for n, values in enumerate((chance[is_near], chance, nearby[label], 1.0 * label[label])):
            counts[n] += (values.ravel() > thresholds[:, None]).sum(axis=1)
    precision, recall = counts[0] / counts[1], counts[2] / counts[3]
    # F0.5, since a false fault costs an interpreter's trust more than a missed one does.
    best = thresholds[np.argmax(precision * recall / (0.25 * precision + recall))]
    print(f"threshold {best:.2f}; precision {precision.round(2)}; recall {recall.round(2)}")
    stored["leave_bias"] -= np.float16(np.log(best / (1 - best)))
    np.savez(output, **stored)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--steps", type=int, default=4800)
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--threads", type=int, default=1)
    parser.add_argument("--output", type=Path, default=SHIPPED)
    arguments = parser.parse_args()
    torch.set_num_threads(arguments.threads)
    torch.set_flush_denormal(True)
    train(arguments.steps, arguments.seed, arguments.output)
    calibrate(arguments.output, arguments.seed)
