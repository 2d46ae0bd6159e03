"""Writing a user's file: whole or not at all, and in slabs if it is large."""

from __future__ import annotations

import math
import os
import shutil
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress

import h5py
import numpy as np
from zlib_ng.zlib_ng import crc32

from feecdb.arrays import Array, chunks
from feecdb.errors import StoreError, TooLarge, size_text
from feecdb.store.atomic import publish, temporary_name
from feecdb.store.hdf5 import LIBVER

SLAB_BYTES = 32 * 2**20


@contextmanager
def replacing(path: str, size: int = 0) -> Iterator[str]:
    """Give a name to write to. The file at `path` changes only if the writing succeeds."""
    try:
        if os.path.exists(path) and not os.path.isfile(path):
            yield path  # A device or a pipe must not be replaced.
            return
        target = os.path.realpath(path)
        folder = os.path.dirname(target)
        if size > (free := shutil.disk_usage(folder).free):
            raise TooLarge(f"{path} would take {size_text(size)}, and {size_text(free)} are free")
        with temporary_name(folder, "feecdb") as temporary:
            old = os.stat(target) if os.path.exists(target) else None
            if old:
                # Nobody may read the new content who could not read the old.
                os.close(os.open(temporary, os.O_CREAT | os.O_EXCL, 0o600))
            yield temporary
            if old:
                _keep_access(old, temporary)
            publish(temporary, target, replace=True)
    except BrokenPipeError:
        raise
    except OSError as error:
        cause = os.strerror(error.errno) if error.errno else error
        raise StoreError(f"cannot write {path}: {cause}") from None


def _keep_access(old: os.stat_result, path: str) -> None:
    """Give a file the owner, group and mode of the one that it replaces, as far as we may."""
    for owner in (old.st_uid, -1) if hasattr(os, "chown") else ():
        with suppress(OSError):
            os.chown(path, owner, old.st_gid)
            break
    has_same_group = os.stat(path).st_gid == old.st_gid
    with suppress(OSError):
        os.chmod(path, old.st_mode & (0o777 if has_same_group else 0o707))


@contextmanager
def new_hdf5(path: str) -> Iterator[h5py.File]:
    """Write HDF5 through a Python file. HDF5's own driver can crash after a failed write."""
    with open(path, "w+b") as stream, h5py.File(stream, "w", libver=LIBVER) as file:
        yield file


def write_bytes(path: str, data: bytes) -> None:
    """Write a whole file."""
    with replacing(path, len(data)) as temporary, open(temporary, "wb") as file:
        file.write(data)


def point_slabs(shape: tuple[int, ...], axis: int) -> Iterator[slice]:
    """Cut an array of doubles along its axis of points into slabs of bounded size."""
    others = math.prod(shape[:axis] + shape[axis + 1 :])
    return chunks(shape[axis], SLAB_BYTES // (8 * others or 1))


def write_in_slabs(
    file: h5py.File, name: str, shape: tuple[int, ...], rows: Callable[[slice], Array]
) -> None:
    """Write a dataset whose first axis runs over points, with its checksum."""
    dataset, checksum = file.create_dataset(name, shape, "<f8"), 0
    for slab in point_slabs(shape, 0) if math.prod(shape) else ():
        dataset[slab] = values = np.ascontiguousarray(rows(slab), "<f8")
        checksum = crc32(values.data, checksum)
    dataset.attrs["crc32"] = np.uint32(checksum)
