"""The routes that build or change anything. Each needs the bearer token."""

from __future__ import annotations

from functools import partial
from typing import Annotated, Literal

from fastapi import APIRouter, Depends, Query
from starlette.responses import Response

from feecdb.service import models
from feecdb.service.context import PathId, Served, authorise, listed_families
from feecdb.service.reading import ELEMENT

router = APIRouter(dependencies=[Depends(authorise)])


@router.put(ELEMENT, status_code=202)
def build(service: Served, element: PathId) -> models.Sweep:
    """Build one element, unless it is stored and undamaged. Equal requests share a build."""
    (family, n, k, r), variant = element
    request = models.SweepRequest(family=[family], n=[n], k=[k], r=[r], variant=[variant])
    return service.sweeps.start(request)


@router.delete(ELEMENT, status_code=204)
def remove(service: Served, element: PathId) -> None:
    """Delete an element and its tables."""
    service.store.remove(element)


@router.post("/sweeps", status_code=202)
def start_sweep(service: Served, body: models.SweepRequest) -> models.Sweep:
    """Build many elements. The sweep is recorded, and resumes if the service restarts."""
    return service.sweeps.start(body)


Scope = Annotated[
    list[Literal["all", "products", "custom"]] | None,
    Query(description="`all` also lists the problems of TNT and Y-, and the others theirs."),
]


@router.post("/verify", response_model=list[models.Problem])
async def verify(
    service: Served, body: models.VerifyRequest | None = None, family: Scope = None
) -> Response:
    """Check the store, as `feecdb verify` does. The answer ends when the check is over."""
    how = body or models.VerifyRequest()
    check = partial(service.store.verify, how.deep, how.repair, service.sweeps.jobs)
    families = listed_families(family or [])
    return await service.upkeep.answer((how.deep, how.repair), check, families)


@router.post("/reindex", response_model=list[models.Problem])
async def reindex(service: Served, family: Scope = None) -> Response:
    """Rebuild the index, and list the files that could not be read."""
    families = listed_families(family or [])
    return await service.upkeep.answer("reindex", service.store.reindex, families)
