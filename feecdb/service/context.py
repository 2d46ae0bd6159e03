"""What the routes share, and the arguments that they have in common."""

from __future__ import annotations

import hmac
from typing import Annotated

from fastapi import Depends, Path, Request
from fastapi.security import HTTPAuthorizationCredentials, HTTPBearer
from starlette.exceptions import HTTPException

from feecdb.client.local import LocalStore
from feecdb.families import FAMILIES
from feecdb.keys import Key, make_key
from feecdb.service.limits import Lane
from feecdb.service.shelf import Shelf
from feecdb.service.sweeps import Sweeps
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
        self.reading, self.computing, self.drawing, self.upkeep = (
            Lane(2),
            Lane(2),
            Lane(1),
            Lane(1, 1),
        )

    def find(self, filters: Filters) -> list[Row]:
        """Search. During a sweep a file with no row is about to get one, so it is not read."""
        if self.sweeps.unfinished():
            return self.store.indexed.index.search(filters)
        return self.store.find(filters)


async def _service(request: Request) -> Service:
    service: Service = request.app.state.service
    return service


async def _key(
    family: Annotated[str, Path(description=", ".join(FAMILIES), examples=["P-"])],
    n: Annotated[int, Path(description="The dimension.", examples=[2])],
    k: Annotated[int, Path(description="The form degree.", examples=[1])],
    r: Annotated[int, Path(description="The polynomial degree.", examples=[1])],
) -> Key:
    return make_key(family, n, k, r)


Served = Annotated[Service, Depends(_service)]
PathKey = Annotated[Key, Depends(_key)]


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
