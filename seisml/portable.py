"""Every call that Linux has and macOS or Windows lacks, each with a fallback."""

import ctypes
import errno
import io
import os
import signal
import struct
import sys
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from importlib import import_module
from pathlib import Path
from typing import Any


def _optional(name: str) -> Any:
    try:
        return import_module(name)
    except ImportError:
        return None


_fcntl, _msvcrt = _optional("fcntl"), _optional("msvcrt")
_IS_LINUX, _IS_WINDOWS = sys.platform == "linux", sys.platform == "win32"
_F_OFD_SETLKW = 38  # a Python that was built against old headers lacks this constant
_RETRY_SECONDS, _REPLACE_TRIES = 0.05, 40
# Windows sends no SIGTERM. The closest equivalent is Ctrl-Break.
_TERMINATIONS = [getattr(signal, name) for name in ("SIGTERM", "SIGBREAK") if hasattr(signal, name)]


def open_descriptor(path: Path, flags: int) -> int:
    """Open a file in binary mode, so that Windows does not translate line endings."""
    return os.open(path, flags | getattr(os, "O_BINARY", 0), 0o666)


def read_at(descriptor: int, view: memoryview, offset: int) -> int:
    """Read into ``view`` from ``offset``, and return the number of bytes read.

    The fallback seeks, so threads must not share a descriptor.
    """
    if hasattr(os, "preadv"):
        return os.preadv(descriptor, [view], offset)
    with io.FileIO(descriptor, closefd=False) as file:
        file.seek(offset)
        return file.readinto(view) or 0


def write_at(descriptor: int, view: memoryview, offset: int) -> int:
    """Write ``view`` at ``offset``, and return the number of bytes written.

    The fallback seeks, so threads must not share a descriptor.
    """
    if hasattr(os, "pwrite"):
        return os.pwrite(descriptor, view, offset)
    os.lseek(descriptor, offset, os.SEEK_SET)
    return os.write(descriptor, view)


def reserve(descriptor: int, size: int) -> None:
    """Allocate a file's disk space now, if the file system can do so without writing.

    Blocks that arrive out of order then land in one contiguous file, and flush sooner. This is
    not ``os.posix_fallocate``, which on some file systems writes to every page instead.
    """
    if not _IS_LINUX:
        return
    with suppress(AttributeError):  # the C library has no such call
        call = ctypes.CDLL(None, use_errno=True).fallocate64
        failed = call(descriptor, 0, ctypes.c_int64(0), ctypes.c_int64(size))
        if failed and (code := ctypes.get_errno()) in (errno.ENOSPC, errno.EDQUOT):
            raise OSError(code, os.strerror(code))


def sync_data(descriptor: int) -> None:
    getattr(os, "fdatasync", os.fsync)(descriptor)


def sync(path: Path) -> None:
    """Wait until a file, or a folder's list of names, is on disk."""
    if _IS_WINDOWS and (path.is_dir() or not os.access(path, os.W_OK)):
        return  # Windows flushes only what it can open for writing
    descriptor = open_descriptor(path, os.O_RDWR if _IS_WINDOWS else os.O_RDONLY)
    try:
        os.fsync(descriptor)
    finally:
        os.close(descriptor)


def lock_range(descriptor: int, offset: int, count: int) -> None:
    """Wait for a lock on a byte range of a file, and hold it until this descriptor is closed.

    The lock belongs to the open file. A ``lockf`` lock would belong to the process, which loses it
    when any thread closes any descriptor of that file.
    """
    if not _fcntl or not count:  # Windows' locks would make readers fail
        return
    if _IS_LINUX:
        request = struct.pack("hhqqi0q", _fcntl.F_WRLCK, os.SEEK_SET, offset, count, 0)
        with suppress(OSError):
            _fcntl.fcntl(descriptor, _F_OFD_SETLKW, request)
            return
    lock_file(descriptor, wait=True)


def lock_file(descriptor: int, *, wait: bool) -> bool:
    """Lock a file until this descriptor is closed, and say whether the lock was acquired.

    Return False only if the file is already locked and ``wait`` is false. On a file system without
    locks, assume that nobody else is using the file.
    """
    while True:
        try:
            if _fcntl:
                _fcntl.flock(descriptor, _fcntl.LOCK_EX | (0 if wait else _fcntl.LOCK_NB))
            elif _msvcrt:
                _msvcrt.locking(descriptor, _msvcrt.LK_NBLCK, 1)
        except OSError as error:
            if error.errno != (errno.EWOULDBLOCK if _fcntl else errno.EACCES):
                return True
            if not wait:
                return False
            time.sleep(_RETRY_SECONDS)
        else:
            return True


def remove_and_close(path: Path, descriptor: int) -> None:
    """Remove and release a lock file. On Windows it remains if a waiting process has it open."""
    if _IS_WINDOWS:
        os.close(descriptor)
        with suppress(PermissionError):
            path.unlink(missing_ok=True)
    else:
        path.unlink(missing_ok=True)
        os.close(descriptor)


def replace_file(source: Path, target: Path) -> None:
    """Rename over ``target``. Windows refuses while a reader or a virus scanner has either open."""
    for _ in range(_REPLACE_TRIES if _IS_WINDOWS else 0):
        with suppress(PermissionError):
            source.replace(target)
            return
        time.sleep(_RETRY_SECONDS)
    source.replace(target)


def bytes_on_disk(status: os.stat_result) -> int:
    """Return the disk space that a file uses, which is less than its size if it is sparse."""
    return status.st_blocks * 512 if hasattr(status, "st_blocks") else status.st_size


def changed_at(status: os.stat_result) -> float:
    """Return when a file last changed. On Windows, ``st_ctime`` is the creation time."""
    return max(status.st_ctime, status.st_mtime) if _IS_WINDOWS else status.st_ctime


def allowed_cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def on_termination(handler: Callable[[int, Any], Any]) -> None:
    for number in _TERMINATIONS:
        signal.signal(number, handler)


@contextmanager
def signals_deferred() -> Iterator[None]:
    """Delay the handlers of Ctrl-C and termination until the context ends.

    Handlers that Python did not install are left alone, because it could not restore them.
    """
    if threading.current_thread() is not threading.main_thread():
        yield
        return
    arrived: list[int] = []
    previous = {
        n: signal.signal(n, lambda number, _: arrived.append(number))
        for n in (signal.SIGINT, *_TERMINATIONS)
        if callable(signal.getsignal(n))
    }
    try:
        yield
    finally:
        for number, handler in previous.items():
            signal.signal(number, handler)
    for number in dict.fromkeys(arrived):
        signal.raise_signal(number)


def release_free_memory() -> None:
    """Hand freed memory back to the system. glibc would keep it in the arena of each thread."""
    with suppress(OSError, AttributeError, TypeError):  # other C libraries have no such call
        ctypes.CDLL(None).malloc_trim(0)
