"""Locks, and the fallbacks for macOS and Windows, forced on Linux."""

import ctypes
import errno
import fcntl
import os
import re
import signal
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from contextlib import nullcontext
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pytest
from support import cube, noise, run, same_bytes, write_attributes

from seisml import portable
from seisml.engine.staging import Staging
from seisml.errors import InputError
from seisml.formats.files import replace_text, write_from
from seisml.formats.volumes.base_writer import create_file


def is_open(path):
    return any(link.resolve() == Path(path).resolve() for link in Path("/proc/self/fd").iterdir())


@pytest.fixture
def macos(monkeypatch):
    monkeypatch.setattr(portable, "_IS_LINUX", False)
    for name in ("fdatasync", "sched_getaffinity", "preadv"):
        monkeypatch.delattr(os, name)


@pytest.fixture
def windows(macos, monkeypatch):
    """Its documented refusals: a taken lock, opening a folder, and moving or removing an open file."""

    def locking(descriptor, mode, count):
        try:
            fcntl.flock(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except BlockingIOError:
            raise PermissionError(errno.EACCES, "Permission denied") from None

    def refusing(function, is_refused):
        def call(path, *more, dir_fd=None, **named):
            whole = Path(path) if dir_fd is None else Path(f"/proc/self/fd/{dir_fd}", path)
            if is_refused(whole):
                raise PermissionError(errno.EACCES, "Permission denied")
            return function(path, *more, dir_fd=dir_fd, **named)

        return call

    monkeypatch.setattr(portable, "_IS_WINDOWS", True)
    monkeypatch.setattr(portable, "_fcntl", None)
    monkeypatch.setattr(portable, "_msvcrt", SimpleNamespace(locking=locking, LK_NBLCK=2))
    monkeypatch.setattr(portable, "open_descriptor", _no_folders(portable.open_descriptor))
    monkeypatch.setattr(os, "unlink", refusing(os.unlink, is_open))
    monkeypatch.setattr(os, "replace", _not_while_open(os.replace))
    monkeypatch.setattr(os, "rename", _not_while_open(os.rename))
    monkeypatch.delattr(os, "pwrite")
    monkeypatch.delattr(os, "pread")  # OpenZGY chooses its own fallback by this


def _not_while_open(move):
    def call(source, target):
        if any(map(is_open, [source, target, *Path(source).rglob("*")])):
            raise PermissionError(errno.EACCES, "Permission denied")
        move(source, target)

    return call


def _no_folders(open_descriptor):
    def call(path, flags):
        assert not path.is_dir()
        return open_descriptor(path, flags)

    return call


def is_locked_for_others(offset):
    code = f"import fcntl; fcntl.lockf(open('file', 'r+b'), fcntl.LOCK_EX | fcntl.LOCK_NB, 1, {offset})"
    return (
        b"BlockingIOError"
        in subprocess.run([sys.executable, "-c", code], capture_output=True).stderr
    )


def test_a_shared_write_keeps_its_lock_when_another_thread_closes_the_file():
    with Path("file").open("wb") as file, ThreadPoolExecutor() as pool:
        write_from(file.fileno(), b"1234", 8, is_shared=True)
        pool.submit(Path("file").read_bytes).result()
        assert [is_locked_for_others(n) for n in (7, 8, 11, 12)] == [False, True, True, False]
    assert not is_locked_for_others(8)


def test_without_range_locks_a_shared_write_locks_the_whole_file(macos):
    with Path("file").open("wb") as file, Path("file").open("rb") as other:
        write_from(file.fileno(), b"1234", 8, is_shared=True)
        Path("file").read_bytes()
        assert not portable.lock_file(other.fileno(), wait=False)
        file.close()
        assert portable.lock_file(other.fileno(), wait=False)


@pytest.mark.parametrize("system", ["macos", "windows"])
def test_fallbacks_write_the_same_files(system, request):
    values = noise(1, 20, 24, 40)
    write_attributes(values)
    commands = "convert a.sgy copy.sgy", "smooth3d a.sgy --sigma 2 --format sep"
    for command in commands:
        run(f"{command} --out-dir linux")
    request.getfixturevalue(system)
    for command in commands * 2:
        run(f"{command} --out-dir other --overwrite --threads 2 --memory 2MB")
    assert {path.name for path in Path("other").iterdir()} == set(os.listdir("linux"))  # noqa: PTH208
    for path in Path("linux").iterdir():
        assert path.suffix == ".out" or same_bytes(path, Path("other", path.name))
    assert np.array_equal(cube(next(Path("other").glob("*.sgy"))), values[0])
    assert portable.allowed_cores() == os.cpu_count()


@pytest.mark.parametrize("extension", ["zgy", "zarr"])
def test_windows_replaces_volumes_that_libraries_have_read_and_written(windows, extension):
    values = noise(1, 6, 8, 20)
    write_attributes(values)
    for _ in range(2):
        run(f"convert a.sgy b.{extension} --overwrite")
        run(f"convert b.{extension} c.sgy --overwrite")
    assert np.array_equal(cube("c.sgy"), values[0]) and not list(Path().glob(".seisml*"))


def test_windows_dates_a_change_by_the_modification_time(windows):
    assert portable.changed_at(SimpleNamespace(st_ctime=1, st_mtime=2)) == 2


def test_only_pythons_own_handlers_are_deferred():
    steps, before = [], signal.getsignal(signal.SIGTERM)
    handler = signal.signal(signal.SIGINT, lambda *_: steps.append("handler"))
    with portable.signals_deferred():
        signal.raise_signal(signal.SIGINT)
        steps.append(signal.getsignal(signal.SIGTERM))
    signal.signal(signal.SIGINT, handler)
    assert steps == [before, "handler"]


def test_windows_refuses_a_live_runs_twin_and_clears_a_dead_run(windows):
    def staging(key):
        return Staging(Path("out"), key, may_replace=lambda _: True, resume=False)

    first = staging("a")
    with pytest.raises(InputError, match="already in progress"):
        staging("a")
    first.close(keep=True)
    staging("b").close(keep=False)
    assert not list(Path("out").iterdir())


def test_windows_waits_for_a_reader_before_replacing(windows, monkeypatch):
    refusals, replace = [PermissionError] * 2, os.replace

    def busy(source, target):
        if refusals:
            raise refusals.pop()
        replace(source, target)

    monkeypatch.setattr(os, "replace", busy)
    replace_text(Path("file"), "new")
    assert Path("file").read_text() == "new" and not refusals


def test_a_size_stands_in_for_a_count_of_blocks():
    assert portable.bytes_on_disk(SimpleNamespace(st_size=700)) == 700


def test_a_new_volume_has_its_disk_space_before_its_traces_are_written():
    create_file(Path("volume"), b"header", 5_000_000)
    assert Path("volume").read_bytes() == b"header".ljust(5_000_000, b"\0")
    assert portable.bytes_on_disk(Path("volume").stat()) >= 5_000_000


@pytest.mark.parametrize("code", [errno.EOPNOTSUPP, errno.ENOSPC])
def test_only_a_full_disk_stops_the_allocation_of_a_volume(monkeypatch, code):
    def refuse(*_):
        ctypes.set_errno(code)
        return -1

    monkeypatch.setattr(ctypes, "CDLL", lambda *_, **__: SimpleNamespace(fallocate64=refuse))
    with pytest.raises(OSError, match="No space") if code == errno.ENOSPC else nullcontext():
        create_file(Path("volume"), b"header", 5000)
    assert Path("volume").stat().st_size == 5000


def test_no_other_module_makes_a_posix_only_call():
    posix = re.compile(
        r"(import|from) (fcntl|resource|pwd|grp|termios)\b|\.st_blocks|signal\.(signal|SIGKILL|SIGHUP)\b"
        r"|\bos\.(open|pread|pwrite|fdatasync|sched_|posix_|fork|getuid|statvfs|uname|sysconf)"
    )
    own = Path(portable.__file__)
    assert [path for path in own.parent.rglob("*.py") if posix.search(path.read_text())] == [own]
