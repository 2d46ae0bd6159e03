"""Files that appear whole or not at all, and locks that die with their process."""

from __future__ import annotations

import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress

if sys.platform != "win32":
    import fcntl

#: A child that kept these open would keep their locks held after its parent had died.
_lock_descriptors: set[int] = set()


def _close_inherited_locks() -> None:
    while _lock_descriptors:
        with suppress(OSError):
            os.close(_lock_descriptors.pop())


if sys.platform != "win32":
    os.register_at_fork(after_in_child=_close_inherited_locks)


@contextmanager
def temporary_name(folder: str, stem: str) -> Iterator[str]:
    """Give a name that no other process uses, and remove whatever is left under it."""
    path = os.path.join(folder, f".{stem}.{os.urandom(8).hex()}.part")
    try:
        yield path
    finally:
        with suppress(OSError):
            os.unlink(path)


def publish(temporary: str, path: str, *, replace: bool) -> bool:
    """Sync a finished file and give it its name; return false if another writer was first."""
    with open(temporary, "rb+" if sys.platform == "win32" else "rb") as file:
        os.fsync(file.fileno())
    if not replace:
        try:
            os.link(temporary, path)
        except FileExistsError:
            return False
        except OSError:
            # This file system has no hard links.
            if os.path.exists(path):
                return False
            replace = True
    if replace:
        os.replace(temporary, path)
    with suppress(OSError):
        folder = os.open(os.path.dirname(path), os.O_RDONLY)
        try:
            os.fsync(folder)
        finally:
            os.close(folder)
    return True


@contextmanager
def lock(path: str, *, wait: bool = True) -> Iterator[bool]:
    """Hold an exclusive lock, and tell whether it is really held.

    A lock only saves duplicate work, so where the file system has none the caller goes on.
    """
    while True:
        descriptor = _open_lock(path)
        _lock_descriptors.add(descriptor)
        try:
            if not _acquire(descriptor, wait):
                yield False
                return
            # The last holder may have removed this file while we waited for it.
            if _is_same_file(descriptor, path):
                try:
                    yield True
                finally:
                    with suppress(OSError):
                        os.unlink(path)
                    # Closing alone would leave it held by any child that was forked meanwhile.
                    with suppress(OSError):
                        fcntl.flock(descriptor, fcntl.LOCK_UN)
                return
        finally:
            _lock_descriptors.discard(descriptor)
            os.close(descriptor)


def _open_lock(path: str) -> int:
    try:
        return os.open(path, os.O_RDWR | os.O_CREAT, 0o666)
    except PermissionError:
        if not os.path.exists(path):
            raise
        return os.open(path, os.O_RDONLY)  # Another user's lock.


def _acquire(descriptor: int, wait: bool) -> bool:
    if sys.platform == "win32":
        return False
    try:
        fcntl.flock(descriptor, fcntl.LOCK_EX | (0 if wait else fcntl.LOCK_NB))
    except OSError:
        return False
    return True


def _is_same_file(descriptor: int, path: str) -> bool:
    try:
        return os.path.samestat(os.fstat(descriptor), os.stat(path))
    except OSError:
        return False


def has_record_locks(folder: str, any_file: str | None) -> bool:
    """Tell whether the POSIX locks that SQLite uses work on a file in a folder, or on a new one.

    The folder itself would not do: NFS and Lustre lock folders locally, which always succeeds.
    """
    if sys.platform == "win32":
        return True
    import tempfile

    with (
        suppress(OSError),
        open(any_file, "rb") if any_file else tempfile.TemporaryFile(dir=folder) as file,
    ):
        try:
            fcntl.lockf(file, fcntl.LOCK_SH | fcntl.LOCK_NB)
        except OSError:
            return False
    return True
