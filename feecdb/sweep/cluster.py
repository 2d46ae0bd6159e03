"""The same workers on Dask distributed, over a shared folder."""

from __future__ import annotations

import os
from collections.abc import Generator, Iterator
from concurrent.futures import CancelledError
from contextlib import contextmanager
from functools import partial
from typing import Any

from feecdb._version import __version__
from feecdb.errors import StoreError, require
from feecdb.naming.keys import ElementId
from feecdb.store.folder import Folder
from feecdb.sweep.workers import Outcome, Task, Workers, guarded

CONNECT_SECONDS, FIRST_WORKER_SECONDS = 10, 300


class UnfitWorker(StoreError):
    """A worker is set up wrongly, which waiting will not mend."""


class Cluster(Workers):
    """The workers of a Dask scheduler. Those that are there at the start are checked first."""

    def __init__(self, address: str, folder: Folder) -> None:
        distributed = require("distributed", "cluster")
        self.deaths, self._address = (distributed.KilledWorker,), address
        self._closed: type[Exception] = distributed.client.ClosedClientError
        try:
            self._client = distributed.Client(
                address, timeout=CONNECT_SECONDS, set_as_default=False
            )
        except (OSError, ValueError, TypeError) as error:
            raise StoreError(f"cannot reach the Dask scheduler at {address}: {error}") from None
        try:
            self._check_workers(folder)
        except BaseException:
            self.close()
            raise

    def close(self) -> None:
        """Disconnect from the scheduler."""
        self._client.close()

    def _check_workers(self, folder: Folder) -> None:
        with self._connection():
            try:
                self._client.wait_for_workers(1, timeout=FIRST_WORKER_SECONDS)
            except TimeoutError:
                raise StoreError(
                    f"the Dask scheduler at {self._address} got no worker "
                    f"in {FIRST_WORKER_SECONDS} s"
                ) from None

        # A nested function travels as code, so it runs even where feecdb is not installed.
        def inspect(marker: str, version: str, root: str) -> str | None:
            import importlib
            import os

            try:
                feecdb = importlib.import_module("feecdb")
            except Exception as error:
                return f"cannot import feecdb ({error})"
            if feecdb.__version__ != version:
                return f"has feecdb version {feecdb.__version__}, not {version}"
            if not os.path.exists(marker):
                return f"cannot see the store {root}"
            return (
                None if os.access(os.path.dirname(marker), os.W_OK) else f"cannot write to {root}"
            )

        stem = f"cluster-{os.urandom(4).hex()}"
        with folder.lock(stem), folder.scratch(stem) as marker:
            open(marker, "x").close()
            with self._connection():
                # A worker that is gone, as after a restart, does not answer and is no fault.
                replies = self._client.run(
                    inspect, marker, __version__, folder.root, on_error="ignore"
                )
        if faults := [f"worker {name} {fault}" for name, fault in replies.items() if fault]:
            raise UnfitWorker("the sweep was not begun: " + "; ".join(faults))

    def _attempt(
        self, task: Task, elements: list[ElementId], suspects: list[ElementId]
    ) -> Generator[Outcome, None, None]:
        """Queue all the elements at once, in order, so that a worker that joins finds work."""
        as_completed = require("distributed", "cluster").as_completed

        def submit(place: int, element: ElementId) -> Any:
            key = f"feecdb-{os.urandom(8).hex()}"
            return self._client.submit(partial(guarded, task, element), key=key, priority=-place)

        with self._connection():
            futures = {submit(place, element): element for place, element in enumerate(elements)}
            death = None
            for future in as_completed(list(futures), loop=self._client.loop):
                element = futures.pop(future)
                try:
                    yield future.result()
                except self.deaths as error:  # Dask has moved it from worker to worker in vain.
                    suspects.append(element)
                    death = error
            if death:
                raise death

    @contextmanager
    def _connection(self) -> Iterator[None]:
        try:
            yield
        except (CancelledError, OSError, self._closed):
            raise StoreError(
                f"lost the Dask scheduler at {self._address}; what is finished is stored"
            ) from None
