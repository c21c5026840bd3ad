"""Check a whole workflow, and predict what it will write, before any step runs."""

from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from seisml.errors import InputError
from seisml.formats.files import require_file
from seisml.formats.kinds import is_surface_file
from seisml.formats.volumes.opening import WRITERS, format_for_name
from seisml.formats.volumes.zarr.store import looks_like_zarr
from seisml.options.groups import RunOptions, WindowOptions
from seisml.programs.dispatch import prepared
from seisml.running.overrides import open_input
from seisml.running.windows import window_on
from seisml.survey.grid import Grid
from seisml.survey.overlap import joint_grid
from seisml.workflow.definition import Step, Workflow
from seisml.workflow.ledger import Ledger
from seisml.workflow.linking import UNKNOWN, Products, options_for
from seisml.workflow.preflight import read_side_files


@dataclass(frozen=True)
class PlannedStep:
    step: Step
    record_tag: str  # in the names of its log and report
    will_run: bool
    products: Products
    size: int


@dataclass(frozen=True)
class _PlannedVolume:
    grid: Grid
    format: str


class Planner:
    """Checks each step in order, and tracks the files that the steps will write."""

    def __init__(self, ledger: Ledger, overwrite: bool) -> None:
        self.ledger, self.overwrite = ledger, overwrite
        self.products: dict[str, Products] = {}
        self.coming: dict[Path, str] = {}  # files yet to be written, and by which step
        self.volumes: dict[Path, _PlannedVolume] = {}
        self.last: _PlannedVolume | None = None
        self.open_folders: set[Path] = set()  # where a step will write volumes not yet named
        self.records: set[tuple[Path, str, str]] = set()

    def plan(self, workflow: Workflow) -> list[PlannedStep]:
        return [self._plan(step) for step in workflow.steps]

    def _plan(self, step: Step) -> PlannedStep:
        options = options_for(step, self.products)
        waits = any([self._is_coming(step, key, path) for key, path in options.named_paths()])  # noqa: C419
        try:
            lists_are_ready = not any(
                self._is_pending(path) for path in options.inputs if str(path).startswith("@")
            )
            options = prepared(options) if lists_are_ready else options
            waits = waits or any(map(self._is_pending, options.inputs))
            made = None if waits else self.ledger.current_products(step.name, options)
            if made is None:
                read_side_files(options)
            products, size = (made, 0) if made else self._predict_outputs(step, options)
        except InputError as error:
            raise step.error(error) from None
        self.products[step.name] = products
        identity = options.folder.resolve(), options.command, options.tag
        tag = f"{options.tag}_{step.name}" if identity in self.records else options.tag
        self.records.add(identity)
        return PlannedStep(step, tag, made is None, products, size)

    def _is_pending(self, path: Path) -> bool:
        plain = Path(str(path).removeprefix("@")).resolve()
        return (
            path == UNKNOWN
            or plain in self.coming
            or (plain.parent in self.open_folders and not plain.exists())
        )

    def _is_coming(self, step: Step, key: str, path: Path) -> bool:
        """Say whether an earlier step will write a file. If none will, require that it exists."""
        if self._is_pending(path):
            return True
        if looks_like_zarr(path):
            return False
        try:
            require_file(Path(str(path).removeprefix("@")))
        except InputError as error:
            raise step.error(error, key) from None
        return False

    def _predict_outputs(self, step: Step, options: RunOptions) -> tuple[Products, int]:
        known = [path for path in options.inputs if not str(path).startswith("@")]
        stems = options.volume_stems([path.stem for path in known])
        planned, volumes, size = self._output_of(options, known), [], 0
        files = [
            options.folder / name
            for name in [*options.files_for_later_steps(), *options.surface_names()]
        ]
        for stem in stems if planned else ():
            assert planned is not None
            writer = WRITERS[planned.format]
            name = getattr(options, "output", None) or Path(stem + writer.extension)
            volumes.append(options.folder / name.name)
            files += [options.folder / part for part in writer.file_names(name.name)]
            self.volumes[volumes[-1].resolve()], size = (
                planned,
                size + writer.bytes_needed(planned.grid),
            )
        for path in files:
            if path.resolve() in self.coming and "*" not in path.name:
                raise InputError(
                    f"step {self.coming[path.resolve()]} also writes {path}. Give one of "
                    "them a suffix."
                )
            if path.exists() and not (
                self.overwrite or options.overwrite or self.ledger.owns(path)
            ):
                raise InputError(
                    f"{path} already exists, and this workflow did not make it, or it has changed "
                    "since. Move it, or add --overwrite."
                )
            self.coming[path.resolve()] = step.name
        is_complete = options.has_known_outputs and (
            len(known) == len(options.inputs) or stems == options.volume_stems(["?"])
        )
        if not is_complete:
            self.open_folders.add(options.folder.resolve())
        return Products(volumes, files, is_complete), size

    def _output_of(self, options: RunOptions, paths: list[Path]) -> _PlannedVolume | None:
        """Predict the grid and format of a step's volumes, and check its window on that grid."""
        if (
            not isinstance(options, WindowOptions)
            or not options.inputs
            or (options.command == "apply" and paths and paths[0].suffix == ".csv")
            or (options.command == "plot" and paths and self._is_surface(paths[0]))
        ):
            return None
        found = [self._volume(path, options) for path in paths] or [self.last]
        inputs = [one for one in found if one]
        if not inputs:
            return None
        grid = joint_grid([one.grid for one in inputs], [*map(str, paths), "?"][: len(inputs)])
        if template := getattr(options, "like", None):
            grid = (self._volume(template, options) or inputs[0]).grid
        output = getattr(options, "output", None) if options.command == "convert" else None
        file_format = (
            format_for_name(output)
            if output
            else getattr(options, "format", None) or inputs[0].format
        )
        if any(
            path and self._is_pending(path)
            for path in (options.upper_horizon, options.lower_horizon)
        ):
            unwritten: Any = dict.fromkeys(("upper_horizon", "lower_horizon"))
            options = replace(options, **unwritten)
        self.last = _PlannedVolume(grid.part(window_on(grid, options).box), file_format)
        return self.last

    def _is_surface(self, path: Path) -> bool:
        return path.suffix == ".txt" if self._is_pending(path) else is_surface_file(path)

    def _volume(self, path: Path, options: WindowOptions) -> _PlannedVolume | None:
        if self._is_pending(path):
            return self.volumes.get(path.resolve(), self.last)
        volume = open_input(path, options)
        return _PlannedVolume(volume.grid, volume.format)
