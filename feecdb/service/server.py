"""Start the service, and say clearly why if it cannot start."""

from __future__ import annotations

import os
import socket
from contextlib import suppress

import uvicorn

from feecdb.client.client import Client, check_jobs, store_of
from feecdb.client.connection import check_token
from feecdb.errors import InvalidArgument, StoreError, require, warn
from feecdb.naming.keys import DEFAULT_VARIANT, FAMILIES_OF_FORMAT_1
from feecdb.service.app import create_app
from feecdb.service.context import Service
from feecdb.store.rows import Row


def _counts(rows: list[Row]) -> str:
    """Tell the store's count from those of the front page and of a search with no filter."""
    keys = [row.key for row in rows if row.variant == DEFAULT_VARIANT]
    listed = sum(key.family in FAMILIES_OF_FORMAT_1 for key in keys)
    return (
        f"{len(rows)} elements are stored, counting each variant\n"
        f"  {len(keys)} are in the default variant, and the front page counts those\n"
        f"  {listed} of those are of the families {', '.join(FAMILIES_OF_FORMAT_1)}, "
        "which /v1/elements lists unless it is asked for others"
    )


def run(
    client: Client, host: str, port: int, token: str | None, jobs: int | None, scheduler: str | None
) -> None:
    """Serve until interrupted."""
    if "://" in client.location:
        raise InvalidArgument(f"a service needs a folder as its store, found {client.location}")
    if scheduler:
        require("distributed", "cluster")
    service = Service(store_of(client), check_token(token), check_jobs(jobs), scheduler)
    if token:
        service.store.make_folder()
    elif not os.path.isdir(client.location):
        warn(f"there is no store at {client.location} yet; `feecdb populate` makes one")
    stored = _counts(client.find(variant="all"))
    try:
        family, *_ = socket.getaddrinfo(host, port, type=socket.SOCK_STREAM)[0]
        listener = socket.create_server((host, port), family=family, backlog=2048)
    except (OSError, UnicodeError) as error:
        raise StoreError(f"cannot listen on {host} port {port}: {error}") from None
    # Accepted connections inherit this. Without it, small answers wait for a delayed ACK.
    listener.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
    if token:
        service.sweeps.resume()
    address = f"[{host}]" if ":" in host else host
    builds = "on" if token else "off, since FEECDB_TOKEN is not set"
    print(f"serving {client.location} at http://{address}:{listener.getsockname()[1]}")
    print(f"{stored}\nbuilds are {builds}", flush=True)
    config = uvicorn.Config(create_app(service), log_level="warning", timeout_graceful_shutdown=5)
    with listener, suppress(KeyboardInterrupt):
        uvicorn.Server(config).run([listener])
