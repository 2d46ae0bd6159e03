"""The routes that build or change anything. Each needs the bearer token."""

from __future__ import annotations

from fastapi import APIRouter, Depends

from feecdb.reports import Problem
from feecdb.service import models
from feecdb.service.context import PathKey, Served, Service, authorise
from feecdb.service.reading import ELEMENT

router = APIRouter(dependencies=[Depends(authorise)])


@router.put(ELEMENT, status_code=202)
def build(service: Served, key: PathKey) -> models.Sweep:
    """Build one element, unless a sound file of it is stored. Equal requests share a build."""
    return service.sweeps.start(
        models.SweepRequest(family=[key.family], n=[key.n], k=[key.k], r=[key.r])
    )


@router.delete(ELEMENT, status_code=204)
def remove(service: Served, key: PathKey) -> None:
    """Delete an element and its tables."""
    service.store.remove(key)


@router.post("/sweeps", status_code=202)
def start_sweep(service: Served, body: models.SweepRequest) -> models.Sweep:
    """Build many elements. The sweep is recorded, and resumes if the service restarts."""
    return service.sweeps.start(body)


@router.post("/verify")
async def verify(service: Served, body: models.VerifyRequest | None = None) -> list[models.Problem]:
    """Check the store, as `feecdb verify` does. The answer comes when the check is over."""
    jobs, how = service.sweeps.jobs, body or models.VerifyRequest()
    return _listed(
        service,
        await service.upkeep.run(lambda: service.store.verify(how.deep, how.repair, jobs)),
    )


@router.post("/reindex")
async def reindex(service: Served) -> list[models.Problem]:
    """Rebuild the index, and list the files that could not be read."""
    return _listed(service, await service.upkeep.run(service.store.reindex))


def _listed(service: Service, problems: list[Problem]) -> list[models.Problem]:
    root = service.store.folder.root
    return [
        models.Problem(**key._asdict(), message=message.replace(root, "…"), repaired=repaired)
        for key, message, repaired in problems
    ]
