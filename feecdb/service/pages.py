"""The catalogue's routes."""

from __future__ import annotations

import os
from pathlib import Path
from typing import Annotated, Literal

from fastapi import APIRouter, Query, Request
from starlette.responses import HTMLResponse, Response
from starlette.staticfiles import StaticFiles

from feecdb.catalogue import pages
from feecdb.errors import NotFound
from feecdb.naming.custom import is_custom
from feecdb.naming.keys import id_of
from feecdb.pictures.figure import render
from feecdb.service.address import public_address
from feecdb.service.context import PathId, Served
from feecdb.service.reading import ELEMENT

router = APIRouter()
Proxy = Literal["curl", "div"] | None
_HEADERS = {
    "Content-Security-Policy": "default-src 'self'; base-uri 'none'; form-action 'self'",
    "X-Content-Type-Options": "nosniff",
}


def _root(request: Request) -> str:
    """Relative links keep working behind a proxy that adds a prefix."""
    depth: int = request.scope["path"].count("/") - 1
    return "../" * depth or "./"


def error_page(request: Request, status: int, detail: str) -> Response:
    """Explain a refusal to someone with a browser."""
    return HTMLResponse(pages.error_page(_root(request), detail), status, _HEADERS)


@router.get("/")
async def front_page(
    request: Request, service: Served, n: int | None = None, q: str = "", proxy: Proxy = None
) -> Response:
    """Show the periodic table of one dimension, or what a search finds."""

    def work() -> str:
        rows = service.find({"variant": ["moments"]})
        return pages.front_page(_root(request), rows, n, q.strip()[:200], proxy or "curl")

    return HTMLResponse(await service.computing.run(work), headers=_HEADERS)


@router.get("/manual/{path:path}")
async def manual(request: Request, path: str) -> Response:
    """Serve the pages that `make site` built. A checkout finds its own."""
    folder = os.environ.get("FEECDB_MANUAL") or Path(__file__).parents[2] / "build/site"
    if not os.path.isdir(folder):
        raise NotFound(
            "This service has no copy of the manual, which is README.md and the folder docs in "
            "feecdb’s source. To serve it, run “make site” there, and set FEECDB_MANUAL to the "
            "path of build/site."
        )
    return await StaticFiles(directory=folder, html=True).get_response(path, request.scope)


@router.get(ELEMENT)
async def element_page(
    request: Request,
    service: Served,
    wanted: PathId,
    page: Annotated[int, Query(ge=1)] = 1,
    proxy: Proxy = None,
) -> Response:
    """Show one element, with one page of its basis."""

    def work() -> str:
        element = service.shelf.element(wanted, proxy)
        row, _ = service.shelf.facts(wanted)
        stored = {id_of(other) for other in service.find({"n": [wanted.key.n]})}
        address = public_address(request)
        return pages.element_page(_root(request), element, page, stored, row.file_size, address)

    return HTMLResponse(await service.computing.run(work), headers=_HEADERS)


@router.get(f"{ELEMENT}/basis/{{number}}.png")
async def basis_picture(
    service: Served, wanted: PathId, number: int, proxy: Proxy = None
) -> Response:
    """Draw one basis function."""

    def work() -> bytes:
        return render(service.shelf.element(wanted, proxy).plot(number), "png")

    data = await service.drawing.run(work)
    keeping = "no-cache" if is_custom(wanted.key.family) else "max-age=86400"  # It may be replaced.
    return Response(data, headers={"Cache-Control": keeping}, media_type="image/png")
