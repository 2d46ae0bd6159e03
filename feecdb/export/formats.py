"""An element as HDF5, JSON, NumPy's npz, LaTeX, C, or source that needs no library."""

from __future__ import annotations

import io
from collections.abc import Callable
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from feecdb.element.core import core_of
from feecdb.element.element import Element
from feecdb.export.c_source import c_source, default_name
from feecdb.export.standalone import standalone
from feecdb.export.summary import describe, summary
from feecdb.records.record import from_words
from feecdb.store import hdf5


def as_json(element: Element) -> bytes:
    """Give the description and the exact arrays, nested by their paths, with fractions as text."""
    import json

    arrays = core_of(element).record.arrays
    tree: dict[str, Any] = {}
    for name in sorted(arrays):
        group, _, last = name.rpartition("/")
        if name.startswith(("tables/", "interpolation/")) or last in ("numerators", "denominators"):
            continue
        node = tree
        for step in filter(None, group.split("/")):
            node = node.setdefault(step, {})
        if last == "values":
            words = (
                from_words(arrays[f"{group}/{part}"]) for part in ("numerators", "denominators")
            )
            node[last] = [f"{p}/{q}" if q > 1 else str(p) for p, q in zip(*words, strict=True)]
        else:
            node[last] = arrays[name].tolist()
    about = describe(element) | {"proxy": element.proxy}
    document = {"format_version": core_of(element).record.format, **about, "arrays": tree}
    return json.dumps(document).encode() + b"\n"


def as_npz(element: Element) -> bytes:
    """Give every attribute and array of the HDF5 file, under the same names."""
    attributes, arrays = standalone(element)
    contents: dict[str, Any] = {**attributes, **arrays}
    buffer = io.BytesIO()
    np.savez(buffer, **contents)
    return buffer.getvalue()


def _as_latex(element: Element) -> bytes:
    from feecdb.export.latex import document

    return document(element).encode()


def as_source(
    element: Element,
    language: str,
    name: str | None = None,
    degree: int | None = None,
    rule: str = "gauss",
) -> bytes:
    """Give one file that needs no library, with a valid `name` and a quadrature rule."""
    from feecdb.export.source.rendering import render

    return render(
        element, language, name or default_name(element), core_of(element).rule(degree, rule)
    )


class Format(NamedTuple):
    """How to write one format. Text goes to the terminal unless a file is named."""

    suffix: str
    media_type: str
    is_text: bool
    render: Callable[[Element], bytes]


def _source_format(language: str, suffix: str, media_type: str) -> Format:
    return Format(suffix, media_type, False, partial(as_source, language=language))


#: The formats that need no library. Each has a template of its name in source/templates.
LANGUAGES = {
    "cpp": _source_format("cpp", ".hpp", "text/x-c++hdr"),
    "python": _source_format("python", ".py", "text/x-python"),
    "matlab": _source_format("matlab", ".m", "text/x-matlab"),
    "rust": _source_format("rust", ".rs", "text/x-rust"),
}
FORMATS = {
    "summary": Format(".txt", "text/plain", True, lambda e: summary(e).encode()),
    "hdf5": Format(".h5", "application/x-hdf5", False, lambda e: hdf5.image(standalone(e))),
    "json": Format(".json", "application/json", True, as_json),
    "npz": Format(".npz", "application/octet-stream", False, as_npz),
    "latex": Format(".tex", "application/x-tex", True, _as_latex),
    "c": Format(".c", "text/x-c", False, c_source),
    **LANGUAGES,
}
