"""The catalogue's routes. Pages are rendered here, and load nothing from other hosts."""

from __future__ import annotations

import math
import shlex
from functools import lru_cache
from typing import Annotated, Any

from fastapi import APIRouter, Query, Request
from jinja2 import Environment, PackageLoader, StrictUndefined
from latex2mathml.converter import convert
from markupsafe import Markup
from starlette.responses import HTMLResponse, Response

from feecdb._version import __version__
from feecdb.catalogue import periodic_table
from feecdb.classical import classical_names
from feecdb.errors import NotFound, size_text
from feecdb.export import latex
from feecdb.export.summary import describe
from feecdb.families import FAMILIES
from feecdb.keys import Key
from feecdb.pictures.figure import render
from feecdb.pictures.svg import diagram_svg
from feecdb.service.address import public_address
from feecdb.service.context import PathId, Served
from feecdb.service.reading import ELEMENT

router = APIRouter()
#: A page of the basis has about this many terms at most, and this many functions.
_TERMS_A_PAGE, _FUNCTIONS_A_PAGE = 2500, 12
_HEADERS = {
    "Content-Security-Policy": "default-src 'self'; base-uri 'none'; form-action 'self'",
    "X-Content-Type-Options": "nosniff",
}


@lru_cache(maxsize=4096)
def _mathml(formula: str) -> Markup:
    """Typeset one of our own formulas as MathML, which browsers show with no script or font."""
    return Markup(convert(formula))


_templates = Environment(
    loader=PackageLoader("feecdb.catalogue"),
    autoescape=True,
    undefined=StrictUndefined,
    trim_blocks=True,
    lstrip_blocks=True,
)
_templates.filters.update(math=_mathml, size=size_text)
_templates.globals.update(
    families=FAMILIES,
    version=__version__,
    names=classical_names,
    diagram=lambda key: Markup(diagram_svg(key)),
    path=lambda key: "elements/" + "/".join(map(str, key)),
)


def _page(request: Request, name: str, status: int = 200, **context: Any) -> HTMLResponse:
    # Relative links keep working behind a proxy that adds a prefix.
    root = "../" * (request.scope["path"].count("/") - 1) or "./"
    return HTMLResponse(
        _templates.get_template(name).render({"query": ""} | context, root=root), status, _HEADERS
    )


def error_page(request: Request, status: int, detail: str) -> Response:
    """Explain a refusal to someone with a browser."""
    return _page(request, "error.html", status, detail=detail)


@router.get("/")
async def front_page(
    request: Request, service: Served, n: int | None = None, q: str = ""
) -> Response:
    """Show the periodic table of one dimension, or what a search finds."""

    def work() -> Response:
        keys = [row.key for row in service.find({"variant": ["moments"]})]
        dimensions = sorted({key.n for key in keys})
        shown = n if n in dimensions else min(dimensions, key=lambda d: abs(d - 3), default=3)
        query = q.strip()[:200]
        found = periodic_table.search(keys, query) if query else []
        blocks = periodic_table.blocks([key for key in keys if key.n == shown])
        facts: dict[str, Any] = {"total": len(keys), "dimensions": dimensions, "n": shown}
        return _page(request, "table.html", query=query, found=found, blocks=blocks, **facts)

    return await service.computing.run(work)


@router.get(ELEMENT)
async def element_page(
    request: Request, service: Served, wanted: PathId, page: Annotated[int, Query(ge=1)] = 1
) -> Response:
    """Show one element, with one page of its basis."""

    def work() -> Response:
        key = wanted.key
        element, (row, _) = service.shelf.element(wanted), service.shelf.facts(wanted)
        size = max(1, min(_FUNCTIONS_A_PAGE, _TERMS_A_PAGE // latex.count_terms(element)))
        pages = math.ceil(element.dim / size)
        if page > pages:
            raise NotFound(f"the basis of {key} has {pages} pages")
        dofs = range((page - 1) * size, min(page * size, element.dim))
        return _page(
            request,
            "element.html",
            key=key,
            row=row,
            about=describe(wanted, element.max_degree, row.fingerprint),
            stored={other.key for other in service.find({"n": [key.n]})},
            functions=[
                (i, element._face_of_dof(i), form)
                for i, form in zip(dofs, latex.formulas(element, dofs), strict=True)
            ],
            has_latex=element.dim * latex.count_terms(element) <= latex.MAX_TERMS,
            page=page,
            pages=pages,
            address=public_address(request),
            snippets=_snippets(key, public_address(request)),
        )

    return await service.computing.run(work)


def _snippets(key: Key, url: str) -> dict[str, str]:
    """Write commands to copy. The URL comes from a request's header, so it is quoted."""
    family, n, k, r = key
    file_url = shlex.quote(f"{url}/v1/elements/{family}/{n}/{k}/{r}/file")
    return {
        "Command line": f"feecdb get {key} --format hdf5 --store {shlex.quote(url)}",
        "Python": f"import feecdb\ne = feecdb.Client({url!r}).get{tuple(key)!r}",
        "curl": f"curl --fail -o {key.stem}.h5 {file_url}",
    }


@router.get(f"{ELEMENT}/basis/{{number}}.png")
async def basis_picture(service: Served, wanted: PathId, number: int) -> Response:
    """Draw one basis function."""
    data = await service.drawing.run(
        lambda: render(service.shelf.element(wanted).plot(number), "png")
    )
    return Response(data, headers={"Cache-Control": "max-age=86400"}, media_type="image/png")
