"""What the routes share, and the arguments that they have in common."""

from __future__ import annotations

import hmac
from collections.abc import Sequence
from typing import Annotated

from fastapi import Depends, Path, Query, Request
from fastapi.security import HTTPAuthorizationCredentials, HTTPBearer
from starlette.exceptions import HTTPException

from feecdb.client.local import LocalStore
from feecdb.naming.keys import (
    DEFAULT_VARIANT,
    FAMILIES_OF_FORMAT_1,
    FAMILY_NAMES,
    VARIANT_NAMES,
    ElementId,
    make_id,
    make_key,
)
from feecdb.naming.selection import Selection
from feecdb.service.limits import Lane
from feecdb.service.models import EachFactor
from feecdb.service.shelf import Shelf
from feecdb.service.sweeps import Sweeps
from feecdb.service.upkeep import Upkeep
from feecdb.store.rows import Filters, Row


class Service:
    """One store, and the means to serve it."""

    def __init__(
        self, store: LocalStore, token: str | None, jobs: int | None, scheduler: str | None
    ) -> None:
        self.store, self.token = store, token
        self.shelf = Shelf(store.folder)
        self.sweeps = Sweeps(store.indexed, jobs, scheduler)
        # Python runs one thread at a time, so wider lanes would only take more memory.
        self.reading, self.computing, self.drawing = Lane(2), Lane(2), Lane(1)
        self.upkeep = Upkeep(store.folder.root)

    def find(self, filters: Filters) -> list[Row]:
        """Search. During a sweep a file with no row is about to get one, so it is not read."""
        if self.sweeps.unfinished():
            return self.store.indexed.index.search(filters)
        return self.store.find(filters)


async def _service(request: Request) -> Service:
    service: Service = request.app.state.service
    return service


async def _element_id(
    family: Annotated[str, Path(description=", ".join(FAMILY_NAMES), examples=["P-"])],
    n: Annotated[int | EachFactor, Path(description="The dimension.", examples=[2])],
    k: Annotated[int, Path(description="The form degree.", examples=[1])],
    r: Annotated[int | EachFactor, Path(description="The polynomial degree.", examples=[1])],
    variant: Annotated[str, Query(description=", ".join(VARIANT_NAMES))] = DEFAULT_VARIANT,
) -> ElementId:
    return make_id(make_key(family, n, k, r), variant)


Served = Annotated[Service, Depends(_service)]
PathId = Annotated[ElementId, Depends(_element_id)]


def listed_families(asked: Sequence[str]) -> Selection:
    """Choose the families of an answer. Clients of format 1 fail on any that they do not know."""
    names = [name for each in asked for name in (FAMILY_NAMES if each == "all" else [each])]
    return Selection.of(names or FAMILIES_OF_FORMAT_1)


async def authorise(
    service: Served,
    given: Annotated[HTTPAuthorizationCredentials | None, Depends(HTTPBearer(auto_error=False))],
) -> None:
    """Let through only the holder of the token."""
    if not service.token:
        raise HTTPException(403, "builds and changes are off: the service has no FEECDB_TOKEN")
    if not given or not hmac.compare_digest(given.credentials.encode(), service.token.encode()):
        message = (
            "builds and changes need the service's bearer token; clients take it from FEECDB_TOKEN"
        )
        message = "the bearer token is wrong" if given else message
        raise HTTPException(401, message, {"WWW-Authenticate": "Bearer"})
