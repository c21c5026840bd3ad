"""Atomic outputs: a run writes into a hidden folder, and moves its files into place at the end."""

import errno
import json
import os
import shutil
import tempfile
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path

from seisml.errors import InputError
from seisml.formats.files import files_in, replace_text, sync_all
from seisml.formats.logs import is_completed_log
from seisml.formats.volumes.sep.writer import SepWriter, pointers
from seisml.formats.volumes.zarr.store import is_only_a_volume
from seisml.messages import note
from seisml.portable import (
    bytes_on_disk,
    lock_file,
    open_descriptor,
    remove_and_close,
    replace_file,
    signals_deferred,
    sync,
)
from seisml.units import format_bytes

PREFIX = ".seisml-partial-"
_CLAIMS, _PUBLISHING, _LOCK, _FILES = "claims.json", "publishing.json", "lock", "files"
PROGRESS = "progress"
_KEPT_SECONDS = 7 * 24 * 3600


class Staging:
    """One run's hidden staging folder.

    The run holds a lock on it while alive, so other runs can tell when it has been abandoned.
    """

    def __init__(
        self, folder: Path, key: str, *, may_replace: Callable[[Path], bool], resume: bool
    ) -> None:
        self.folder, self.may_replace = folder, may_replace
        self.root = folder / f"{PREFIX}{key}"
        self.files = self.root / _FILES
        self.claimed: list[str] = []
        self._size = 0  # bytes in the largest set of volumes claimed so far
        try:
            folder.mkdir(parents=True, exist_ok=True)
            with _folder_lock(folder):
                _tidy(folder, keep=self.root if resume else None, replaced=self.root)
                self.files.mkdir(parents=True, exist_ok=True)
                self._lock = _try_lock(self.root)
        except OSError as error:
            if error.errno in (errno.ENOSPC, errno.EDQUOT):
                raise
            raise InputError(
                f"Cannot write to {folder}: {error.strerror}. Choose another --out-dir."
            ) from None
        if self._lock is None:
            raise InputError(
                f"The same run is already in progress in {folder}. Wait for it, or stop it."
            )

    def claim(self, names: Sequence[str], inputs: Sequence[Path], size: int = 0) -> None:
        """Reserve output names, and check that they can be written, before any long work."""
        for name in names:
            if Path(name).name != name or len(os.fsencode(name)) > 250:
                raise InputError(
                    f"'{name}' cannot be the name of an output: it is too long, or a path."
                )
            path = self.folder / name
            if path.exists() and any(source.exists() and _holds(path, source) for source in inputs):
                raise InputError(
                    f"{path} is an input of this run, and is never overwritten. Choose another "
                    "--project or --out-dir."
                )
        if len(set(names)) < len(names):
            twice = next(name for name in names if names.count(name) > 1)
            raise InputError(
                f"Two outputs would both be named {twice}. Give the inputs different names."
            )
        self._refuse_existing(names)
        with _folder_lock(self.folder):
            _tidy(self.folder, keep=self.root, wanted=set(names))
            self.claimed = list(dict.fromkeys([*self.claimed, *names]))
            replace_text(self.root / _CLAIMS, json.dumps(self.claimed))
        self._size, free = max(self._size, size), shutil.disk_usage(self.folder).free
        if size and self.bytes_to_write() > free:
            raise InputError(
                f"The outputs need {format_bytes(size)}, and {self.folder.absolute()} has "
                f"{format_bytes(free)} free. Free some space, crop the window, or set --out-dir."
            )

    def bytes_to_write(self) -> int:
        """Return how many more bytes of disk the claimed volumes will need."""
        written = sum(bytes_on_disk(file.stat()) for file in files_in(self.files))
        return max(self._size - written, 0)

    def _refuse_existing(self, names: Sequence[str]) -> None:
        existing = [self.folder / name for name in names if os.path.lexists(self.folder / name)]
        if folder := next(filter(_is_protected, existing), None):
            why = " that holds more than a Zarr volume" * (folder.suffix.lower() == ".zarr")
            raise InputError(
                f"{folder} is a folder{why}, where an output should go. Move it, or choose "
                "another --project."
            )
        if existing := [path for path in existing if not self.may_replace(path)]:
            more = f" (and {len(existing) - 1} more)" if len(existing) > 1 else ""
            raise InputError(
                f"{existing[0]} already exists{more}. Add --overwrite to replace it, or choose "
                "another --project, --suffix or --out-dir."
            )

    def written(self) -> list[str]:
        return [name for name in self.claimed if (self.files / name).exists()]

    def publish(self, records: Sequence[str]) -> None:
        """Give every written file its final name.

        ``records`` names the log and the report. If an earlier run wrote other files under the
        same tag, its log and report are kept under numbered names, unless overwriting was
        requested.
        """
        outputs = self.written()
        for name in [*outputs, *records]:
            sync_all(self.files / name)
        with _folder_lock(self.folder), signals_deferred():
            self._refuse_existing(outputs)
            for name in records:
                if (self.folder / name).exists() and not self.may_replace(self.folder / name):
                    _keep_earlier(self.folder / name)
            replace_text(self.root / _PUBLISHING, json.dumps([*outputs, *records]))
            _finish_publishing(self.root)

    def close(self, *, keep: bool) -> None:
        """Remove the hidden folder, unless it is to be resumed or is half published."""
        if self._lock is not None:
            with signals_deferred():
                os.close(self._lock)
                self._lock = None
                if not keep and not (self.root / _PUBLISHING).exists():
                    shutil.rmtree(self.root, ignore_errors=True)


def discard_unfinished(folder: Path, name: str) -> None:
    """Remove the ``--resume`` data of any stopped run that had claimed this output name."""
    with _folder_lock(folder):
        _tidy(folder, keep=None, wanted={name})


def _holds(path: Path, source: Path) -> bool:
    return path.samefile(source) or source.resolve().is_relative_to(path.resolve())


def _is_protected(path: Path) -> bool:
    """Say whether the path is a folder to protect. Only a pure Zarr volume may be replaced."""
    return path.is_dir() and not (path.suffix.lower() == ".zarr" and is_only_a_volume(path))


def _keep_earlier(path: Path) -> None:
    numbered = (path.with_suffix(f".{n}{path.suffix}") for n in range(1, 10**6))
    if path.suffix == ".out" and not is_completed_log(path):
        return  # the log of a failed run describes no files, so it is not worth keeping
    kept = next(name for name in numbered if not name.exists())
    path.rename(kept)
    note(f"The earlier {path.name} is kept as {kept.name}.")


def _finish_publishing(root: Path) -> None:
    """Move staged files into place. After a crash, running it again completes the job."""
    files, folder = root / _FILES, root.parent
    names = [Path(name).name for name in json.loads((root / _PUBLISHING).read_bytes())]
    for name in names:
        if not name.endswith("@") and name + "@" in names:
            if (files / name).exists():
                _publish_sep(root, name)
        elif (files / name).is_dir():
            _publish_folder(root, name)
        elif (files / name).exists() and name.rstrip("@") + "@" not in names:
            replace_file(files / name, folder / name)
    sync(folder)
    (root / _PUBLISHING).unlink()


def _publish_folder(root: Path, name: str) -> None:
    """Move a staged folder into place.

    A rename cannot replace a folder, so the old one is first moved into the staging folder, and
    is later deleted with it.
    """
    target = root.parent / name
    if _is_protected(target):  # the folder appeared after a crash
        raise InputError(f"{target} is in the way of an earlier run's finished output. Move it.")
    if os.path.lexists(target):
        replace_file(target, Path(tempfile.mkdtemp(dir=root), name))
    replace_file(root / _FILES / name, target)


def _publish_sep(root: Path, name: str) -> None:
    """Move a staged SEP volume into place, so that its name always refers to a complete volume.

    Its four files cannot be renamed atomically, so the header is replaced twice. A temporary
    header first points to the complete new volume in the staging folder. The other three files
    are then replaced, and finally the real header.
    """
    files, folder, scratch = root / _FILES, root.parent, root / "next"
    history = (files / name).read_bytes()
    bridge = f"\t{pointers(Path(root.name, _FILES, name))}\n"
    scratch.unlink(missing_ok=True)
    scratch.write_bytes(history + os.fsencode(bridge))
    sync(scratch)
    replace_file(scratch, folder / name)
    for part in SepWriter.file_names(name)[1:]:
        if (files / part).exists():
            try:
                scratch.unlink(missing_ok=True)
                scratch.hardlink_to(files / part)
            except OSError:  # no hard links, so move the file; readers also look beside the header
                replace_file(files / part, scratch)
            replace_file(scratch, folder / part)
    replace_file(files / name, folder / name)


def _tidy(
    folder: Path, keep: Path | None, replaced: Path | None = None, wanted: set[str] | None = None
) -> None:
    """Publish or remove what dead runs left behind, and refuse names that a live run claimed."""
    for root in folder.glob(PREFIX + "*"):
        if root == keep and (wanted is not None or not (root / _PUBLISHING).exists()):
            continue
        try:
            claims = set(json.loads((root / _CLAIMS).read_bytes())) & (wanted or set())
        except (OSError, ValueError):
            claims = set()
        try:
            lock = _try_lock(root)
        except OSError:  # the folder belongs to another user
            continue
        if lock is None:
            if claims:
                raise InputError(
                    f"Another run is writing {folder / min(claims)}. Wait for it, or choose "
                    "another --project."
                )
            continue
        try:
            was_publishing = (root / _PUBLISHING).exists()
            if was_publishing:
                _finish_publishing(root)
            can_resume = (root / PROGRESS).exists() and time.time() - (
                root / PROGRESS
            ).stat().st_mtime < _KEPT_SECONDS
        finally:
            # Windows cannot remove an open file. The folder lock still keeps other runs out.
            os.close(lock)
        if was_publishing or claims or root == replaced or not can_resume:
            shutil.rmtree(root, ignore_errors=True)


def _try_lock(root: Path) -> int | None:
    descriptor = open_descriptor(root / _LOCK, os.O_RDWR | os.O_CREAT)
    if lock_file(descriptor, wait=False):
        return descriptor
    os.close(descriptor)
    return None


@contextmanager
def _folder_lock(folder: Path) -> Iterator[None]:
    """Lock the output folder briefly, to claim or publish. The lock file is removed afterward."""
    path = folder / ".seisml-lock"
    while True:
        descriptor = open_descriptor(path, os.O_RDWR | os.O_CREAT)
        lock_file(descriptor, wait=True)
        with suppress(FileNotFoundError):
            if os.path.samestat(path.stat(), os.fstat(descriptor)):
                break
        os.close(descriptor)  # its holder removed it while we waited
    try:
        yield
    finally:
        remove_and_close(path, descriptor)
