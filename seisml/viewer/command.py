"""``view``: open the volumes, and serve the browser viewer."""

import shlex
import tempfile
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path
from typing import Any

import numpy as np

from seisml.engine.executors import Executor
from seisml.engine.sampling import with_classes_detected
from seisml.engine.scratch import Scratch
from seisml.engine.stack import Stack
from seisml.kernels.threads import available_cores
from seisml.options.viewer import ViewOptions
from seisml.programs.dispatch import prepared
from seisml.reports.appearance import paint_for
from seisml.reports.painting import Classes, Continuous, shared_range
from seisml.run.deriving import with_asked
from seisml.run.windows import horizon_levels, open_volumes
from seisml.viewer.picks import PolygonFile
from seisml.viewer.scene import Scene, sample_of
from seisml.viewer.server import Server
from seisml.viewer.styles import CLIPS, color_table, color_tables


def main(options: ViewOptions) -> Iterator[str]:
    with tempfile.TemporaryDirectory(prefix="seisml-view-") as folder:
        yield from _serve(prepared(options), Scratch(lambda: Path(folder)))


def _serve(options: ViewOptions, scratch: Scratch) -> Iterator[str]:
    paths: dict[Path, Path] = {}
    for path in (*options.inputs, *options.crossplot):
        paths.setdefault(path.resolve(), path)
    stacks = [with_classes_detected(open_volumes([path], options)) for path in paths.values()]
    if options.attribute:
        derived = with_asked(
            stacks[0], options, Executor(available_cores(), options.memory), scratch
        )
        derived.prepare()  # here, where its progress shows
        stacks += [derived.select([n]) for n in range(len(derived.volumes))]
    grid = stacks[0].grid
    chosen = [list(paths).index(path.resolve()) for path in options.crossplot]
    pair = (
        chosen
        or [n for n, s in enumerate(stacks[: len(paths)]) if not s.volumes[0].is_categorical][-2:]
    )
    horizons = [horizon_levels(path, options, grid, grid) for path in options.horizon]
    scene = Scene(stacks, horizons, pair if len(pair) == 2 else [], options.memory)
    files = {"slices": PolygonFile(options.polygons, grid.z_unit, is_on_slices=True)}
    contents = scene.describe() | {
        "volumes": [_appearance(stack) for stack in stacks],
        "horizons": [path.stem for path in options.horizon],
        "colors": color_tables(),
    }
    if scene.pair:
        files["crossplot"] = PolygonFile(
            options.crossplot_polygons, grid.z_unit, is_on_slices=False
        )
        words = [
            *(stacks[n].volumes[0].path for n in pair),
            "--polygons",
            options.crossplot_polygons,
        ]
        contents["command"] = shlex.join(["seisml", "crossplot", *map(str, words)])
    with Server(scene, contents, files, options.port) as server, suppress(KeyboardInterrupt):
        yield server.address
        if not options.quiet:
            yield "Open this address in a browser. Ctrl+C stops the viewer."
            yield (
                "From another machine, first run: ssh -L "
                f"{server.port}:127.0.0.1:{server.port} HOST"
            )
        server.serve()


def _appearance(stack: Stack) -> dict[str, Any]:
    volume, values = stack.volumes[0], sample_of(stack)[0]
    fitted = [Continuous.fitted(values, volume.name, None, clip, "RdBu_r") for clip in CLIPS]
    appearance: dict[str, Any] = {
        "name": volume.name,
        "colormap": fitted[CLIPS.index(99)].colormap,
        "limits": {f"{clip:g}": paint.limits for clip, paint in zip(CLIPS, fitted, strict=True)},
        "sharedLimits": {f"{clip:g}": shared_range(volume.name, values, clip) for clip in CLIPS},
    }
    if isinstance(paint := paint_for(volume, values), Classes):
        appearance |= {"classes": color_table(np.asarray(paint.colors)), "names": dict(paint.names)}
    return appearance
