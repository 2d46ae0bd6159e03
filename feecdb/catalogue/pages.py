"""The pages. They load nothing from other hosts, and their links are relative to `root`."""

from __future__ import annotations

import math
from collections.abc import Sequence
from functools import lru_cache
from typing import Any, NamedTuple

from jinja2 import Environment, PackageLoader, StrictUndefined
from latex2mathml.converter import convert
from markupsafe import Markup

from feecdb._version import __version__
from feecdb.catalogue import definitions, periodic_table
from feecdb.catalogue.other_libraries import other_names
from feecdb.catalogue.snippets import query, snippets
from feecdb.element.core import core_of
from feecdb.element.element import Element
from feecdb.errors import NotFound, size_text
from feecdb.export import latex, latex_dofs
from feecdb.export.source.description import MAX_NUMBERS, count_numbers
from feecdb.export.summary import describe
from feecdb.families import FAMILIES, VARIANTS
from feecdb.naming.classical import classical_names
from feecdb.naming.custom import is_custom
from feecdb.naming.face_counts import FaceCounts
from feecdb.naming.keys import ElementId, Key, id_of, words_of
from feecdb.naming.products import product_family
from feecdb.naming.sources import authors, full_name, sources
from feecdb.naming.titles import family_title
from feecdb.pictures.svg import diagram_svg
from feecdb.store.rows import Row

#: A page of the basis has about this many terms at most, and this many functions.
_TERMS_A_PAGE, _FUNCTIONS_A_PAGE = 2500, 12


@lru_cache(maxsize=4096)
def _mathml(formula: str) -> Markup:
    """Typeset one of our own formulas as MathML, which browsers show with no script or font."""
    return Markup(convert(formula))


def _asked_proxy(key: Key, proxy: str | None) -> str | None:
    """Keep a proxy only where it is a choice, and not the default."""
    return "div" if proxy == "div" and key[1:3] == (2, 1) else None


def _path(key: Key) -> str:
    return "elements/" + "/".join(words_of(key))


_templates = Environment(
    loader=PackageLoader("feecdb.catalogue"),
    autoescape=True,
    undefined=StrictUndefined,
    trim_blocks=True,
    lstrip_blocks=True,
)
_templates.filters.update(math=_mathml, size=size_text, authors=authors)
_templates.globals.update(
    families=FAMILIES,
    variants=VARIANTS,
    version=__version__,
    names=classical_names,
    diagram=lambda *arguments, **options: Markup(diagram_svg(*arguments, **options)),
    face_counts=FaceCounts.of,
    asked_proxy=_asked_proxy,
    path=_path,
    query=query,
    id_of=id_of,
    family_title=family_title,
    languages={
        "cpp": "C++ and CUDA",
        "python": "NumPy, JAX and PyTorch",
        "matlab": "MATLAB",
        "rust": "Rust",
    },
)


def _render(name: str, root: str, **context: Any) -> str:
    return _templates.get_template(name).render({"search": ""} | context, root=root)


def error_page(root: str, detail: str) -> str:
    """Explain a refusal."""
    return _render("error.html", root, detail=detail)


def front_page(root: str, rows: Sequence[Row], n: int | None, search: str, proxy: str) -> str:
    """Show the periodic table of one dimension, or what a search finds."""
    keys = [row.key for row in rows]
    found = set(periodic_table.search(keys, search) if search else [])
    dimensions = sorted({key.n for key in keys})
    shown = n if n in dimensions else min(dimensions, key=lambda d: abs(d - 3), default=3)
    return _render(
        "table.html",
        root,
        search=search,
        found=[key for key in keys if key in found and not is_custom(key.family)],
        blocks=periodic_table.blocks([key for key in keys if key.n == shown]),
        products=[row for row in rows if row.n == shown and product_family(row.family)],
        defined=[
            row
            for row in rows
            if is_custom(row.family) and (row.key in found if search else row.n == shown)
        ],
        total=len(keys),
        dimensions=dimensions,
        n=shown,
        proxy=proxy,
    )


class Function(NamedTuple):
    """One basis function and its DOF, as LaTeX."""

    number: int
    face: tuple[int, ...]
    formula: list[str]
    functional: list[str]
    parametrisation: str


def _functions(element: Element, dofs: range) -> list[Function]:
    has_moments, functions = core_of(element).record.fact("functionals") == "moments", []
    for dof, formula in zip(dofs, latex.formulas(element, dofs), strict=True):
        face = core_of(element).face_of_dof(dof)
        coordinates = latex_dofs.parametrisation(element.cell, face) if has_moments else ""
        functional = latex_dofs.functional(element, dof)
        functions.append(Function(dof, face, formula, functional, coordinates))
    return functions


def element_page(
    root: str, element: Element, page: int, stored: set[ElementId], file_size: int, address: str
) -> str:
    """Show one element, with one page of its basis."""
    key, terms = element.key, latex.count_terms(element)
    size = max(1, min(_FUNCTIONS_A_PAGE, _TERMS_A_PAGE // terms))
    pages = math.ceil(element.dim / size)
    if page > pages:
        raise NotFound(f"the basis of {key} has {pages} pages")
    proxy = _asked_proxy(key, element.proxy)
    return _render(
        "element.html",
        root,
        element=element,
        key=key,
        proxy=proxy,
        about=describe(element),
        dofs=core_of(element).record.face_counts,
        heading=full_name(key, element.proxy),
        sources=sources(id_of(element), element.proxy),
        shape_functions=definitions.shape_functions(key),
        weights=definitions.weights(key),
        mapping=definitions.mapping(key, element.proxy),
        other_names=other_names(key, element.proxy),
        stored=stored,
        file_size=file_size,
        functions=_functions(element, range(element.dim)[(page - 1) * size : page * size]),
        has_latex=element.dim * terms <= latex.MAX_TERMS,
        has_source=count_numbers(element) <= MAX_NUMBERS,
        page=page,
        pages=pages,
        address=address,
        snippets=snippets(element, proxy, address),
    )
