"""``demo``: make the synthetic survey and run the programs on it."""

from collections.abc import Iterator
from pathlib import Path
from typing import Any, cast

from seisml.demo.earth import make_earth
from seisml.demo.files import write_survey
from seisml.demo.scores import describe_separation
from seisml.errors import InputError
from seisml.messages import note
from seisml.options.commands import COMMANDS
from seisml.options.groups import RunOptions
from seisml.options.tools import DemoOptions
from seisml.programs.dispatch import execute

_MARK = ".seisml-demo"


def main(options: DemoOptions) -> Iterator[str]:
    survey, results = options.folder / "survey", options.folder / "results"
    _take_over(options.folder, [survey, results])
    note(f"Making a synthetic survey in {survey}.")
    earth = make_earth()
    write_survey(earth, survey)

    def step(command: str, **given: Any) -> Any:
        note(f"Running {command}.")
        shared = {
            "project": "demo",
            "out_dir": results,
            "overwrite": True,
            "threads": options.threads,
        }
        return execute(cast(RunOptions, COMMANDS[command].from_text(shared | given)))

    names = "envelope,instantaneous_frequency,rms_amplitude,sweetness"
    attributes = step("attributes", inputs=[survey / "amplitude.sgy"], attribute=names)
    gtm = step(
        "gtm3d",
        inputs=attributes.volumes,
        upper_horizon=survey / "upper.txt",
        lower_horizon=survey / "lower.txt",
    )
    step("crossplot", inputs=gtm.volumes[:2])
    amplitude, truth = survey / "amplitude.sgy", survey / "true_facies.sgy"
    texture = step(
        "attributes", inputs=[amplitude], attribute="texture_set,envelope", project="texture"
    )
    filtered = step("kuwahara3d", inputs=texture.volumes).volumes
    step(
        "define_training_data",
        inputs=filtered,
        polygons=[survey / "polygons.yaml"],
        amplitude=amplitude,
    )
    supervision = {"training": results / "training_demo.csv", "check": truth, "check_margin": 10}
    yield from step(
        "attribute_selection", training=supervision["training"], max_per_facies=1000
    ).summary
    yield from step("rfc3d", inputs=filtered, trees="20,40,60", **supervision).summary
    yield from step(
        "gtm3d", inputs=filtered, suffix="supervised", manifold="training", **supervision
    ).summary
    channel = survey / "channel.txt"
    window = {
        "upper_horizon": channel,
        "lower_horizon": channel,
        "upper_shift": -24,
        "lower_shift": 32,
    }
    spectra = step(
        "attributes", inputs=[amplitude], frequencies="25:80:5", project="spectra", **window
    )
    components = step("ica3d", inputs=spectra.volumes, components=4, **window)
    flat = step("flatten", inputs=components.volumes, horizon=channel, above=20, below=28)
    step("corender", inputs=flat.volumes[:3], z=4)
    yield describe_separation(earth, flat.volumes)
    fusing = step(
        "attributes", inputs=[amplitude], attribute="fusion_set", project="fusion", **window
    )
    yield from step("ica_fusion", inputs=fusing.volumes, **window).summary
    well = {
        "well": survey / "well.las",
        "curve": "GR",
        "time_depth": survey / "well_time_depth.txt",
    }
    yield from step("fsom", inputs=filtered, clusters=8, **well).summary
    yield f"Open the report: {(results / 'gtm3d_demo.html').absolute()}"


def _take_over(folder: Path, parts: list[Path]) -> None:
    """The demo replaces only what an earlier demo made."""
    if not (folder / _MARK).exists() and (taken := next((p for p in parts if p.exists()), None)):
        raise InputError(f"{taken} exists and was not made by the demo. Choose another folder.")
    folder.mkdir(parents=True, exist_ok=True)
    (folder / _MARK).touch()
