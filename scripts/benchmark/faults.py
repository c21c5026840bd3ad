"""faults and sof3d: accuracy on synthetic and real sections, and speed on F3.

Set SEISML_GREAT_SOUTH_BASIN to an .npz file of NAME_amplitude and NAME_faults, each (trace,
sample), to score those sections too.
"""

import os
import sys
from collections import defaultdict
from pathlib import Path

import numpy as np
import torch
import yaml
from harness import race, report, report_cost, require_same, seisml, workspace
from horizons import share_tracked
from scipy.ndimage import binary_dilation
from surveys import TEN_TIMES_F3, faulted_layers, unfaulted_layers, write_cube, write_tiled

from seisml import open_volume
from seisml.formats.fault_weights import shipped_weights
from seisml.methods.faults.network import fault_logits, fault_probability, normalized
from seisml.methods.faults.synthetic import synthetic_faults

sys.path.insert(0, str(Path(__file__).parents[1]))
from train_faults import FaultNetwork

SHAPE = 96, 128, 112


def results_of(amplitude: np.ndarray, truth: np.ndarray | None = None) -> dict:
    if truth is not None:
        np.save("truth.npy", truth.astype(np.uint8))
    check = "--check truth.npy" * (truth is not None)
    seisml(f"faults {write_cube(amplitude.astype(np.float32))} {check} --no-report")
    return yaml.safe_load(Path("aaspi_faults_seisml.out").read_text())["results"]


def report_f1(title: str, scores: list[float], least: float) -> None:
    report(f"{title}: F1", np.mean(scores), least=least, detail=f"the worst {min(scores):.2f}")


def accuracy() -> None:
    if path := os.environ.get("SEISML_GREAT_SOUTH_BASIN"):
        with np.load(path) as file:
            names = [name.removesuffix("_faults") for name in file if name.endswith("_faults")]
            pairs = [(file[f"{n}_amplitude"][None], file[f"{n}_faults"] > 0) for n in names]
        report_f1("Great South Basin", [results_of(*pair)["check"]["f1"] for pair in pairs], 0.72)
    scores = []
    for seed, period in enumerate((6, 9, 12, 14)):
        layers = faulted_layers(SHAPE, period, seed)
        scores.append(results_of(layers.amplitude, layers.faults)["check"]["f1"])
    report_f1("A second generator", scores, 0.85)
    random, weights = np.random.default_rng(10**6), shipped_weights("3d")
    unfaulted = {
        "the training generator": (synthetic_faults((64, 64, 96), random, 0)[0] for _ in range(40)),
        "a second generator": (
            unfaulted_layers(SHAPE, period, period) for period in (6, 9, 12, 14)
        ),
    }
    for source, volumes in unfaulted.items():
        shares = [100 * np.mean(fault_probability(one, weights)[one != 0] > 0.5) for one in volumes]
        title, worst = f"Unfaulted volumes from {source}", f"the worst {max(shares):.2f}"
        report(f"{title}: % above 0.5", np.mean(shares), most=0.1, detail=worst)


def against_pytorch() -> None:
    torch.set_num_threads(1)
    network, weights = FaultNetwork(3).eval(), shipped_weights("3d")
    for name, layer in network.convolutions.items():
        layer.weight.data = torch.from_numpy(weights[name].transpose(4, 3, 0, 1, 2).copy())
        layer.bias = torch.nn.Parameter(torch.from_numpy(weights[f"{name}_bias"]))
    network.norms = torch.nn.ModuleDict({name: torch.nn.Identity() for name in network.norms})
    network.to(memory_format=torch.channels_last_3d)
    values = normalized(faulted_layers((128, 128, 128), 9, 0).amplitude)

    @torch.inference_mode()
    def peer() -> torch.Tensor:
        cells = network(torch.from_numpy(values)[None])[0].unflatten(0, (2, 2, 2))
        return cells.permute(3, 0, 4, 1, 5, 2).reshape(values.shape)

    require_same("the logits", fault_logits(values, weights), peer(), 1e-3)
    ours, theirs = race(lambda: fault_logits(values, weights), peer)
    detail = f"{ours:.2f} against {theirs:.2f} s"
    report("The network, over PyTorch", ours / theirs, most=1, detail=detail)


def gain_from_faults() -> None:
    """Score horizons and facies on noisy faulted layers, without and with --faults."""
    scores: dict[str, list[list[float]]] = defaultdict(list)
    both = "", "--faults fault_probability_seisml.sgy"
    for seed, period in enumerate((7, 9, 12), 20):
        layers = faulted_layers(SHAPE, period, seed, 0.6)
        results_of(layers.amplitude)
        for title, picks in (("a pick in each block", None), ("one pick", 1)):
            scores[f"horizons from {title}"].append([share_tracked(layers, picks, f) for f in both])
        units = np.digitize(layers.age, [30, 50, 65, 90]).astype(np.uint8) + 1
        is_labelled = np.isin(np.arange(SHAPE[1]), [8, SHAPE[1] - 8])
        np.save("labels.npy", units * is_labelled[:, None])
        right = []
        for flags in both:
            seisml(f"facies cube.sgy --labels labels.npy --method carry --no-report {flags}")
            is_right = open_volume("facies_classification_seisml.sgy")[:] == units
            right.append(is_right[:, ~is_labelled].mean())
        scores["propagation from two crosslines"].append(right)
    for title, pairs in scores.items():
        without, given = np.mean(pairs, axis=0)
        report(f"With --faults, {title}", given, detail=f"{without:.3f} without")


def filtering() -> None:
    clean, noisy = (faulted_layers(SHAPE, 9, 1, noise) for noise in (0, 0.5))
    seisml(f"sof3d {write_cube(noisy.amplitude)} --no-report")
    after, before = open_volume("sof3d_filtered_seisml.sgy")[:], noisy.amplitude
    gain = 20 * np.log10((before - clean.amplitude).std() / (after - clean.amplitude).std())
    report("sof3d: gain in signal to noise, dB", gain, least=6)
    steps = [
        np.diff(one, axis=1)[binary_dilation(clean.faults)[:, 1:]]
        for one in (clean.amplitude, after)
    ]
    report(
        "sof3d: share of the step at faults that is kept",
        steps[0] @ steps[1] / (steps[0] @ steps[0]),
        least=0.9,
    )


def speed(f3: Path) -> None:
    amplitude = f3 / "amplitude.sgy"
    for command, attribute, most in (("faults", "texture_set", 1.5), ("sof3d", "coherence", 2)):
        costs = []
        ours, peer = race(
            lambda command=command, costs=costs: costs.append(seisml(f"{command} {amplitude}")),
            lambda attribute=attribute: seisml(f"attributes {amplitude} --attribute {attribute}"),
            rounds=2,
        )
        report(
            f"{command}, over {attribute}",
            ours / peer,
            most=most,
            detail=f"{ours:.1f} against {peer:.1f} s",
        )
        report_cost(command, costs[-1])


def ten_times(f3: Path) -> None:
    bases = {name: seisml(f"{name} {f3 / 'amplitude.sgy'}").seconds for name in ("faults", "sof3d")}
    write_tiled(f3, *TEN_TIMES_F3[0])
    for command, base in bases.items():
        cost = seisml(f"{command} survey.sgy")
        report(f"{command} at ten times F3: times F3", cost.seconds / base, most=12)
        report_cost(f"{command} at ten times F3", cost)


if __name__ == "__main__":
    with workspace(__doc__) as folder:
        accuracy()
        against_pytorch()
        gain_from_faults()
        filtering()
        speed(folder)
        ten_times(folder)
