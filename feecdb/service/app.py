"""The web application: routes, limits and error handling put together."""

from __future__ import annotations

from collections.abc import AsyncIterator
from contextlib import asynccontextmanager
from typing import Any

from anyio import to_thread
from fastapi import FastAPI, Request
from fastapi.exceptions import RequestValidationError
from starlette.exceptions import HTTPException
from starlette.responses import Response
from starlette.staticfiles import StaticFiles

from feecdb._version import __version__
from feecdb.errors import FeecError
from feecdb.service import changing, pages, reading
from feecdb.service.context import Service
from feecdb.service.errors import error_response, explain
from feecdb.service.limits import BodyLimit
from feecdb.service.models import Error


def create_app(service: Service) -> FastAPI:
    """Make the application that serves one store."""

    @asynccontextmanager
    async def lifespan(_: FastAPI) -> AsyncIterator[None]:
        yield
        await to_thread.run_sync(service.sweeps.stop)

    async def refuse(request: Request, error: Exception) -> Response:
        status, kind, detail = explain(error, service.store.folder.root)
        if not request.scope["path"].startswith("/v1/"):
            return pages.error_page(request, status, detail)
        return error_response(status, kind, detail, getattr(error, "headers", None))

    # FastAPI's own documentation pages load scripts from other hosts.
    app = FastAPI(
        title="feecdb",
        version=__version__,
        summary="Finite element differential forms, computed exactly and once.",
        lifespan=lifespan,
        docs_url=None,
        redoc_url=None,
        redirect_slashes=False,
    )
    app.state.service = service
    app.add_middleware(BodyLimit)
    for kind in (FeecError, OSError, HTTPException, RequestValidationError):
        app.add_exception_handler(kind, refuse)
    refusals: dict[int | str, dict[str, Any]] = {
        "4XX": {"model": Error, "description": "The request is refused."},
        503: {"model": Error, "description": "The store or its index is not available."},
    }
    for router in (reading.router, changing.router):
        app.include_router(router, prefix="/v1", responses=refusals)
    app.include_router(pages.router, include_in_schema=False)
    app.mount("/static", StaticFiles(packages=[("feecdb.catalogue", "static")]))
    return app
