"""Refuse work that this job's memory cannot hold, before it begins."""

from __future__ import annotations

import os
import sys
from collections.abc import Iterator
from contextlib import suppress

from feecdb.errors import TooLarge, size_text

#: Looking the limits up takes longer than filling this many bytes.
_SURELY_FITS = 2**24
_PROC, _CGROUPS = "/proc/self", "/sys/fs/cgroup"


def check_memory(what: str, size: float) -> None:
    """Raise `TooLarge` if `size` more bytes would pass a limit."""
    if size <= _SURELY_FITS:
        return
    room, limit = min(_limits(), default=(sys.maxsize, "the address space"))
    if size > room:
        raise TooLarge(
            f"{what} would take {size_text(size)}, and {limit} leaves {size_text(max(room, 0))}"
        )


def _limits() -> Iterator[tuple[int, str]]:
    """Yield the bytes that each limit leaves to this process, with its name."""
    if sys.platform == "win32":
        return
    import resource

    page = os.sysconf("SC_PAGE_SIZE")
    mapped = private = data = 0
    with suppress(OSError):
        mapped, resident, shared, _, _, data, _ = map(int, _read(_PROC, "statm").split())
        private = resident - shared
    yield page * (os.sysconf("SC_PHYS_PAGES") - private), "this machine's memory"
    for limit in _cgroup_limits():
        yield limit - page * private, "this job's limit on memory (cgroup)"
    for kind, pages, flag in (resource.RLIMIT_AS, mapped, "v"), (resource.RLIMIT_DATA, data, "d"):
        limit, _ = resource.getrlimit(kind)
        if limit != resource.RLIM_INFINITY:
            yield limit - page * pages, f"this job's limit on memory (ulimit -{flag})"


def _cgroup_limits() -> Iterator[int]:
    """Yield the limits of this process's control group and of those above it."""
    lines: list[str] = []
    with suppress(OSError):
        lines = _read(_PROC, "cgroup").splitlines()
    for line in lines:
        _, controllers, path = line.split(":", 2)
        if controllers and "memory" not in controllers.split(","):
            continue
        name = "memory.limit_in_bytes" if controllers else "memory.max"  # Version 1, or 2.
        steps = [step for step in path.split("/") if step]
        for depth in range(len(steps) + 1):
            # A group with no limit says "max", and a container sees only its own group.
            with suppress(OSError, ValueError):
                yield int(_read(_CGROUPS, controllers, *steps[:depth], name))


def _read(*path: str) -> str:
    # Every look-up imports this module, and pathlib would add 4 ms to that.
    with open(os.path.join(*path)) as file:
        return file.read()
