"""The viewer's inputs as layers. They are opened again whenever one of their files changes."""

import shlex
import threading
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from seisml.engine.resources import Resources, TransientResources
from seisml.engine.sampling import with_classes_detected
from seisml.engine.stack import Stack
from seisml.errors import InputError, SeismlError, describe_failure
from seisml.formats.user_cache import identity_of
from seisml.options.viewer import ViewOptions
from seisml.running.deriving import with_geologic_time, with_requested_attributes
from seisml.running.windows import horizon_levels, open_stack, open_volumes
from seisml.survey.polygons import SLICE_KINDS
from seisml.viewer.label_file import LabelFile, Version
from seisml.viewer.layers.base import Layer, NotFound
from seisml.viewer.layers.horizons import Horizons, Structure
from seisml.viewer.layers.preview import Preview
from seisml.viewer.layers.results import Changes, Results
from seisml.viewer.layers.selections import Selections
from seisml.viewer.layers.volumes import Volumes
from seisml.viewer.layers.wells import Wells
from seisml.viewer.painted import Painter
from seisml.viewer.runs import RunFolder
from seisml.viewer.scene import MapSlice, Scene, Slice
from seisml.viewer.styles import color_tables
from seisml.viewer.surfaces import GeologicTime, Surfaces
from seisml.viewer.survey_run import SurveyRun, command_words
from seisml.viewer.tracking import LiveTracking

_GEOLOGIC_TIME = "Geologic time"


class Viewer:
    """Holds what lasts as long as the server: the label files, and any run that is going on."""

    def __init__(self, options: ViewOptions, resources: Resources) -> None:
        self.options, self.resources = options, resources
        self.transient = TransientResources(resources.executor, resources.scratch)
        unit = open_volumes(options.inputs[:1], options).grid.z_unit
        self.labels = LabelFile(options.polygons, unit, is_on_slices=True)
        self.crossplot_polygons = partial(
            LabelFile, options.crossplot_polygons, unit, is_on_slices=False
        )
        self.files, self.folder = {"slices": self.labels}, RunFolder(options, unit)
        self.run, self._lock = SurveyRun(options, self.folder), threading.Lock()
        self._session = Session(self, [])

    def session(self) -> "Session":
        """Return the layers, after opening the inputs again if any has changed."""
        with self._lock:
            old = self._session
            if changed := old.changed_files():
                try:
                    self._session = Session(self, changed, old.edition + 1)
                except (SeismlError, OSError) as error:
                    cause = describe_failure(error)
                    raise InputError(
                        f"{changed[0]} has changed, and cannot be read now: {cause}"
                    ) from None
                threading.Thread(target=old.close).start()
            return self._session

    def remaining(self, version: Version) -> list[int] | None:
        """Count what each entry still labels. Labels are saved even if the volume is unreadable."""
        try:
            return self.session().painter.remaining(version)
        except (SeismlError, OSError):
            return None

    def close(self) -> None:
        self.run.cancel()
        self._session.close()


class Session:
    def __init__(self, viewer: Viewer, changed: list[str], edition: int = 0) -> None:
        options, self.edition, self._changed = viewer.options, edition, changed
        self._identities = {
            path: _signature(path) for path in (*options.inputs, *_side_files(options))
        }
        stacks, pair = _open_volumes(options, viewer.resources)
        for volume in (stack.volumes[0].stored for stack in stacks):
            for path in (*volume.files, volume.path.with_suffix(".csv")):
                self._identities.setdefault(path, _signature(path))
        first, self._options = stacks[0], options
        self.scene = scene = Scene(first, options.memory)
        self.cannot_learn, self.painter = _why_no_facies(first), Painter(first)
        can_track = not first.volumes[0].is_categorical
        tracking = LiveTracking(scene, viewer.labels, viewer.transient) if can_track else None
        self.volumes = Volumes(scene, stacks)
        self.horizons = Horizons(scene, _horizons(options, first), tracking)
        self.results = Results(scene, viewer.folder)
        self.layers: dict[str, Layer] = {
            "volumes": self.volumes,
            "horizons": self.horizons,
            "structure": Structure(scene),
            "wells": Wells(options, first),
            "results": self.results,
            "changes": Changes(scene, self.results),
        }
        self.selections = self.preview = self._geologic_time = None
        if pair:
            if "crossplot" not in viewer.files:
                viewer.files["crossplot"] = viewer.crossplot_polygons()
            self.selections = Selections(scene, self.volumes, pair, viewer.files["crossplot"])
            self.layers["selections"] = self.selections
        if not self.cannot_learn:
            self.preview = Preview(
                scene, viewer.labels, self.painter, viewer.transient, options.weights
            )
            self.layers["preview"] = self.preview
        if not self.cannot_learn and not scene.grid.is_line:
            times = partial(self._times, viewer.resources)
            self._geologic_time = GeologicTime(
                _GEOLOGIC_TIME, scene.grid.z_unit, scene.grid.z, times, scene.shown
            )

    def changed_files(self) -> list[str]:
        return [str(p) for p, was in self._identities.items() if _signature(p) != was]

    def describe(self) -> dict[str, Any]:
        """Return what the page needs that stays the same until an input changes."""
        words = command_words("horizons", "--picks", self._options, "out_dir", "project")
        return self.scene.describe() | {
            "edition": self.edition,
            "changedFiles": self._changed,
            "colors": color_tables(),
            "cannotLearn": self.cannot_learn,
            "canTrack": bool(self.horizons.tracking),
            "trackCommand": shlex.join(["seisml", *words]),
            "numberedSurfaces": [surfaces.name for surfaces in self.horizons.given_surfaces],
        }

    def contents(self) -> dict[str, Any]:
        """Return what each layer has now, and the series of maps."""
        found = {kind: layer.describe() for kind, layer in self.layers.items()}
        surfaces = [one.describe() for one in self.surfaces().values()]
        return found | {"surfaces": surfaces, "edition": self.edition}

    def surfaces(self) -> dict[str, Surfaces]:
        own = {_GEOLOGIC_TIME: self._geologic_time} if self._geologic_time else {}
        return {**own, **self.horizons.surfaces()}

    def slice_at(self, kind: str, value: float, along: str = "") -> Slice:
        """Return an inline, a crossline, a level, or the map ``along`` some surfaces."""
        if kind == "along" and along in (surfaces := self.surfaces()):
            axis, place = surfaces[along].axis, MapSlice(surfaces[along], value)
        elif kind in SLICE_KINDS:
            number = SLICE_KINDS.index(kind)
            axis, place = self.scene.grid.axes[number], MapSlice(self.scene.levels, value)
        else:
            raise NotFound("There is no such slice.")
        if not np.isfinite(value) or (index := int(axis.nearest(value))) < 0:
            raise NotFound("There is no such slice.")
        return self.scene.line(SLICE_KINDS.index(kind), index) if kind in SLICE_KINDS[:2] else place

    def crossplot_command(self, x: int, y: int) -> str | None:
        """Return the command that writes the selections, unless a volume has no file."""
        volumes = [self.volumes.stacks[number].volumes[0] for number in (x, y)]
        if any(volume.recipe and volume.stored is not volume for volume in volumes):
            return None
        words = [
            *(volume.path for volume in volumes),
            "--polygons",
            self._options.crossplot_polygons,
        ]
        return shlex.join(["seisml", "crossplot", *map(str, words)])

    def close(self) -> None:
        for layer in self.layers.values():
            layer.close()
        if self._geologic_time:
            self._geologic_time.worker.close()

    def _times(self, resources: Resources) -> Stack:
        """Take a geologic time that is among the volumes, or else compute one."""
        first = self.scene.first
        for stack in self.volumes.stacks:
            if "geologic_time" in stack.names[0] and stack.grid.shape == first.grid.shape:
                return Stack(stack.volumes, first.grid, first.window, first.null)
        return with_geologic_time(first, resources.executor, resources.scratch)


def _signature(path: Path) -> object:
    """Return something that changes when a file does. A Zarr folder is too large to look into."""
    try:
        return (path.stat().st_ino, path.stat().st_mtime_ns) if path.is_dir() else identity_of(path)
    except OSError:
        return None


def _side_files(options: ViewOptions) -> list[Path]:
    paths = *options.horizon, options.upper_horizon, options.lower_horizon, options.wells
    return [path for path in paths if path]


def _open_volumes(options: ViewOptions, resources: Resources) -> tuple[list[Stack], list[int]]:
    """Return a stack for each volume, and the numbers of the crossplot's first two, if any."""
    paths: dict[Path, Path] = {}
    for path in (*options.inputs, *options.crossplot):
        paths.setdefault(path.resolve(), path)
    first, *others = paths.values()
    base = open_stack([first], options)
    opened = [base, *(open_volumes([path], options, over=base.grid) for path in others)]
    stacks = list(map(with_classes_detected, opened))
    given = [n for n, stack in enumerate(stacks) if not stack.volumes[0].is_categorical]
    derived_from = len(stacks)
    if options.attribute:
        derived = with_requested_attributes(
            stacks[0], options, resources.executor, resources.scratch
        )
        derived.prepare()  # here, where its progress shows
        stacks += [derived.select([n]) for n in range(len(derived.volumes))]
    chosen = [list(paths).index(path.resolve()) for path in options.crossplot]
    pair = chosen or (given if len(given) > 1 else [*given, *range(derived_from, len(stacks))])[-2:]
    return stacks, pair if len(pair) == 2 else []


def _horizons(options: ViewOptions, stack: Stack) -> dict[str, np.ndarray]:
    """Read the horizons that were asked for and those that bound the window, by distinct names."""
    names = options.horizon_name or (None,)
    sources = [(path, names[0]) for path in (*options.horizon, options.upper_horizon)]
    found: dict[str, np.ndarray] = {}
    for path, name in dict.fromkeys([*sources, (options.lower_horizon, names[-1])]):
        if path is not None:
            label = name if name and len(names) > 1 else path.stem
            label += f" ({len(found) + 1})" * (label in found)
            found[label] = horizon_levels(path, options, stack.output_grid, stack.grid, name)
    return found


def _why_no_facies(stack: Stack) -> str | None:
    if stack.volumes[0].is_categorical:
        return "To predict facies, start the viewer with the amplitude as its first volume."
    try:
        stack.grid.require_one_survey("A prediction")
    except InputError as error:
        return str(error)
    return None
