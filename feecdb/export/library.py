"""The C library and the Fortran module, each joined into one file, with their CMake project."""

from __future__ import annotations

import re
from pathlib import Path

from feecdb.errors import InvalidArgument, StoreError
from feecdb.export.output import write_bytes

#: feecdb.f90 under a name whose object file is not feecdb.c's. It has a folder of its own, since a
#: build that takes *.f90 must not get the module twice.
_MODULE_COPY = "fortran/feecdb_module.f90"
FILES = (
    "feecdb.h",
    "feecdb.c",
    "feecdb.f90",
    _MODULE_COPY,
    "CMakeLists.txt",
    "feecdb-config.cmake.in",
    "feecdb.pc.in",
)
_PREAMBLE = """\
/* The feecdb library, as one translation unit: all but the names in feecdb.h stay private.
 * `feecdb library` writes it from the modules in native/src.
 *
 * Copyright (c) 2026 The feecdb developers, under the MIT licence. The tables of quadrature rules
 * are the work of others, and some are under CC BY 4.0: keep the NOTICE that stands above them. */
#define FEECDB_ONE_FILE
"""
_INCLUDE = re.compile(r'^ *#?include "(.+)"\n', re.MULTILINE)
_MACRO_OR_ENUM = re.compile(r"#define \w+|enum [a-z_ ]*\{[^}]*\}")
_CONSTANT = re.compile(r"(?:#define|[{,])\s+([A-Z][A-Z0-9_]*)")
_COMMENT = re.compile(r"/\*.*?\*/", re.DOTALL)


def _sources() -> Path:
    """Find them inside an installed package, or at the top of a checkout."""
    installed = Path(__file__).with_name("native")
    return installed if installed.is_dir() else Path(__file__).parents[2] / "native"


def _joined(path: Path, seen: set[Path]) -> str:
    """Give a file with those that it includes in place. A header comes only once."""

    def included(line: re.Match[str]) -> str:
        target = (path.parent / line[1]).resolve()
        if target.name == "feecdb.h":
            return '#include "feecdb.h"\n'
        if target.suffix == ".h" and target in seen:
            return ""
        seen.add(target)
        return f"\n{_joined(target, seen)}"

    return _INCLUDE.sub(included, path.read_text(encoding="utf-8"))


def _private_constants(source: str) -> list[str]:
    """List the macros and enumerators of C source, which a host may define for its own ends."""
    declarations = "\n".join(_MACRO_OR_ENUM.findall(_COMMENT.sub("", source)))
    names = set(_CONSTANT.findall(declarations))
    return sorted(name for name in names if not name.startswith("FEECDB_"))


def _one_c_file() -> str:
    """Join all modules. CMakeLists.txt does the same in a checkout."""
    seen: set[Path] = set()
    modules = sorted((_sources() / "src").rglob("*.c"))
    source = "\n".join(_joined(module, seen) for module in modules)
    undefined = "".join(f"#undef {name}\n" for name in _private_constants(source))
    return f"{_PREAMBLE}\n/* The host's -D flags may use these names too. */\n{undefined}\n{source}"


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
    for name in FILES:
        path = Path(folder, name)
        try:
            path.parent.mkdir(parents=True, exist_ok=True)
        except OSError as error:
            raise StoreError(f"cannot make the folder {path.parent}: {error.strerror}") from None
        source = _sources() / ("feecdb.f90" if name == _MODULE_COPY else name)
        text = _one_c_file() if name == "feecdb.c" else _joined(source, set())
        write_bytes(str(path), text.encode())
