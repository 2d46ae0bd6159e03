"""The C library and the Fortran module, each joined into one file, with their CMake project."""

from __future__ import annotations

import os
import re
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from feecdb.calculus.published_rules import SOURCES, published_rule
from feecdb.errors import InvalidArgument, StoreError
from feecdb.export.output import write_bytes

FILES = (
    "feecdb.h",
    "feecdb.c",
    "feecdb.f90",
    "CMakeLists.txt",
    "feecdb-config.cmake.in",
    "feecdb.pc.in",
)
_INCLUDE = re.compile(r'^ *#?include "(?!feecdb\.h)(.+)"\n', re.MULTILINE)


def _sources() -> Path:
    """Find them inside an installed package, or at the top of a checkout."""
    installed = Path(__file__).with_name("native")
    return installed if installed.is_dir() else Path(__file__).parents[2] / "native"


def _published_rules() -> Iterator[str]:
    yield "/* The rules of H. Xiao and Z. Gimbutas (2010), and on tetrahedra above degree 15 of"
    yield " * J. Jaskowiec and N. Sukumar (2021), from the modepy package. */"
    entries = []
    wanted = [(m, degree) for m in SOURCES for degree in range(max(SOURCES[m].values()) + 1)]
    for m, degree in wanted:
        if rule := published_rule(m, degree):
            yield f"static const double rule_{m}_{degree}[] = {{"
            yield from (
                f"    {', '.join(map(repr, row))}," for row in np.column_stack(rule).tolist()
            )
            yield "};"
            entries.append(f"    {{{m}, {degree}, {len(rule[1])}, rule_{m}_{degree}}},")
    yield "static const struct published_rule published_rules[] = {"
    yield from [*entries, "    {0, 0, 0, NULL}};", ""]


def _joined(path: Path) -> str:
    if path.name == "published_rules.inc":
        return "\n".join(_published_rules())
    text = path.read_text(encoding="utf-8")
    return _INCLUDE.sub(lambda line: f"\n{_joined(path.parent / line[1])}", text)


def write_library(folder: str) -> None:
    """Write the library's files, in place of an earlier version's but of nothing else."""
    if not folder:
        raise InvalidArgument("give the folder to write the library to")
    for name in FILES:
        path = Path(folder, name)
        if path.is_file() and b"`feecdb library` writes" not in path.read_bytes():
            raise InvalidArgument(
                f"{path} exists, and feecdb did not write it: give the library a folder of its own"
            )
    try:
        os.makedirs(folder, exist_ok=True)
    except OSError as error:
        raise StoreError(f"cannot make the folder {folder}: {error.strerror}") from None
    for name in FILES:
        write_bytes(os.path.join(folder, name), _joined(_sources() / name).encode())
