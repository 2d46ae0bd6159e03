"""An element as C source, which the C library opens without HDF5."""

from __future__ import annotations

import os
import re
import unicodedata
from collections.abc import Iterator

import numpy as np
from zlib_ng.zlib_ng import crc32

from feecdb.arrays import Array, chunks
from feecdb.element.element import Element
from feecdb.errors import InvalidArgument
from feecdb.export.credit import references
from feecdb.export.output import write_bytes
from feecdb.export.standalone import standalone
from feecdb.naming.keys import id_of
from feecdb.store.hdf5 import narrowed

#: What the library never reads: exact entries, and what it computes itself.
_LEFT_OUT = re.compile(
    r"(tables|traces|interpolation/(rules|matrix|points)).*|.*/(numerators|denominators|dof_matrix/.*)"
)
#: These would make the source differ from one build to the next.
_OF_THE_BUILD = ("built_at", "build_seconds", "feecdb_version")
_PARAMETERS = "(feecdb_element **element)"


def default_name(element: Element) -> str:
    """Give a name such as ``pminus_3_1_2``."""
    return identifier(id_of(element).stem.replace("-", "minus")).lower()


def _ascii(text: str) -> str:
    return unicodedata.normalize("NFKD", text).encode("ascii", "ignore").decode()


def identifier(text: str) -> str:
    """Turn a file's name into one that C, C++ and Fortran take."""
    name = "_".join(re.findall("[A-Za-z0-9]+", _ascii(text)))
    if name.lower() == "feecdb":
        raise InvalidArgument("feecdb is the library's own name: call the element something else")
    return name if name[:1].isalpha() else f"element_{name}".rstrip("_")


def _banner(element: Element) -> str:
    title = f"/* {id_of(element)}, written by `feecdb get`. `feecdb library` writes feecdb.h. */"
    return "\n".join([title, *(f"/* {_ascii(line)}. */" for line in references(element))])


def _definition(variable: str, array: Array) -> Iterator[str]:
    kind = "double" if array.dtype.kind == "f" else f"int{8 * array.itemsize}_t"
    yield f"static const {kind} {variable}[] = {{"
    entries = list(map(repr, array.ravel().tolist()))
    for line in chunks(len(entries), 4 if kind == "double" else 16):
        yield f"    {', '.join(entries[line])},"
    yield "};"


def library_arrays(element: Element) -> Iterator[tuple[str, str, Array]]:
    """List the name, type and data of each attribute and dataset. Text is held as its bytes."""
    record = standalone(element)
    contents = {**record.attributes, "format_version": record.format, **record.arrays}
    for name, value in sorted(contents.items()):
        if name in _OF_THE_BUILD or _LEFT_OUT.fullmatch(name):
            continue
        if isinstance(value, str):
            yield name, "TEXT", np.frombuffer(value.encode(), np.int8)
        else:
            array = narrowed(np.asarray(value)).reshape(np.shape(value))
            yield name, "DOUBLE" if array.dtype.kind == "f" else f"INT{8 * array.itemsize}", array


def _openers(element: Element, name: str | None) -> tuple[str, str]:
    """Name the function that opens the element, and its twin that no other element has.

    The header calls the twin. Otherwise, of two elements of one name in two libraries, the linker
    would give all callers the first.
    """
    opener = f"{identifier(name or default_name(element))}_open"
    return opener, f"{opener}_{element.fingerprint[:16]}_{element.proxy or 'none'}"


def _declaration(function: str) -> list[str]:
    return ["#ifdef __cplusplus", 'extern "C"', "#endif", f"int {function}{_PARAMETERS};", ""]


def c_source(element: Element, name: str | None = None) -> bytes:
    """Write the arrays, and the function ``<name>_open`` that hands them to the library."""
    lines = [_banner(element), '#include "feecdb.h"', ""]
    entries = []
    for number, (path, kind, array) in enumerate(library_arrays(element)):
        if not re.fullmatch(r"[\w/]+", path, re.ASCII):
            continue  # A later version added it, and it may not be safe to quote.
        variable = f"array_{number}" if array.size else "NULL"
        if array.size:
            lines += _definition(variable, array)
        shape = ", ".join(map(str, array.shape or (0,)))
        fields = [f'"{path}"', f"FEECDB_{kind}", array.ndim, f"{{{shape}}}", variable]
        fields += [array.nbytes, crc32(array.tobytes())]
        entries.append(f"    {{{', '.join(map(str, fields))}}},")
    lines += ["", "static const feecdb_array arrays[] = {", *entries, "};", ""]
    body = "    return feecdb_open_arrays(sizeof arrays / sizeof *arrays, arrays, element);"
    for function in _openers(element, name):
        lines += [*_declaration(function), f"int {function}{_PARAMETERS} {{", body, "}", ""]
    return "\n".join(lines).encode()


def c_header(element: Element, name: str | None = None) -> bytes:
    """Declare the function that `c_source` defines."""
    opener, twin = _openers(element, name)
    guard = f"FEECDB_ELEMENT_{twin}"
    lines = [_banner(element), f"#ifndef {guard}", f"#define {guard}", "", '#include "feecdb.h"']
    lines += ["", "/* The linker cannot take another element of this name for this one. */"]
    lines += [f"#define {opener} {twin}", "", *_declaration(opener), "#endif", ""]
    return "\n".join(lines).encode()


def write_c(element: Element, path: str) -> list[str]:
    """Write the source, and the header beside it, and give both paths."""
    stem, suffix = os.path.splitext(path)
    if suffix.lower() == ".h":
        raise InvalidArgument(f"name the source, {stem}.c: its header is written beside it")
    name, header = identifier(os.path.basename(stem)), f"{stem}.h"
    if os.path.isfile(header):
        with open(header, "rb") as file:
            if b"written by `feecdb get`" not in file.readline():
                raise InvalidArgument(
                    f"{header} exists, and feecdb did not write it: choose another name"
                )
    write_bytes(path, c_source(element, name))
    write_bytes(header, c_header(element, name))
    return [path, header]
