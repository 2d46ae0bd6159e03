"""A store behind a service, with a local mirror of what has been looked up."""

from __future__ import annotations

import tempfile
import time
from collections.abc import Callable, Iterator, Mapping
from contextlib import ExitStack, contextmanager
from typing import Any, get_type_hints

from feecdb.client.connection import Connection, Unreachable
from feecdb.client.local import LocalStore, warn
from feecdb.errors import DamagedFile, InvalidArgument, NotFound, StoreError, several
from feecdb.keys import Key, make_key
from feecdb.record import Record
from feecdb.reports import Problem, Progress
from feecdb.store.folder import Folder
from feecdb.store.reading import read_record
from feecdb.store.rows import Filters, Row
from feecdb.sweep.plan import Plan

#: How long a look-up waits for the service to build, before it builds here.
BUILD_WAIT_SECONDS = 600
_PAGE, _MOST_PAGES = 1000, 100


def _route(key: Key) -> str:
    return "elements/" + "/".join(map(str, key))


def _key(entry: Mapping[str, Any]) -> Key:
    return make_key(*(entry[name] for name in Key._fields))


class RemoteStore(LocalStore):
    """A folder whose misses are downloaded, and whose searches and changes go to the service."""

    def __init__(self, url: str, mirror: str, token: str | None, timeout: float) -> None:
        self._service = Connection(url, token, timeout)
        super().__init__(mirror, None)
        self.location = self._service.url

    def _recover(self, key: Key, compute: bool, error: Exception) -> Record:
        if isinstance(error, DamagedFile):
            warn(f"{error}; fetching it again")
        try:
            return self._fetch(key, compute and bool(self._service.token))
        except (NotFound, DamagedFile, Unreachable) as fault:
            if not compute:
                raise
            if not isinstance(fault, NotFound):
                warn(f"{fault}; {key} is built here")
        return self._build(key)

    def _fetch(self, key: Key, may_build: bool) -> Record:
        try:
            return self._download(key)
        except (NotFound, DamagedFile):
            if not may_build:
                raise
        with self._answers():
            result = self._follow(self._service.call("PUT", _route(key)), None, BUILD_WAIT_SECONDS)
        if result.failed:
            raise Unreachable(f"{self.location} could not build {key}: {result.failed.get(key)}")
        return self._download(key)

    def _download(self, key: Key) -> Record:
        try:
            return self._download_into(self.folder, key)
        except OSError as error:
            warn(f"{self._cannot_write(error)}; {key} is kept in memory")
        with self._managing(), tempfile.TemporaryDirectory(prefix="feecdb-") as root:
            return self._download_into(Folder(root), key)

    def _download_into(self, folder: Folder, key: Key) -> Record:
        path = folder.element_path(key)
        with ExitStack() as stack:
            stack.enter_context(folder.lock(key.stem))
            try:
                return read_record(path, key)  # Whoever held the lock has fetched it.
            except (NotFound, DamagedFile):
                temporary = stack.enter_context(folder.scratch(key.stem))
            self._service.download(f"{_route(key)}/file", temporary)
            try:
                record = read_record(temporary, key)
            except StoreError as error:
                source = f"the file from {self.location}"
                raise type(error)(str(error).replace(temporary, source)) from None
            folder.adopt(temporary, path, replace=True)
            return record

    @contextmanager
    def _answers(self) -> Iterator[None]:
        try:
            yield
        except (InvalidArgument, NotFound):
            raise
        except (LookupError, TypeError, ValueError) as error:
            raise StoreError(f"{self.location} does not answer as feecdb does: {error!r}") from None

    def _follow(
        self, sweep: Any, on_progress: Callable[[Progress], object] | None, seconds: float
    ) -> Progress:
        pause, deadline = 0.02, time.monotonic() + seconds
        while True:
            failed = {_key(entry): str(entry["message"]) for entry in sweep["failed"]}
            state = Progress(
                sweep["total"], sweep["built"], sweep["skipped"], failed, sweep["fraction"]
            )
            if on_progress:
                on_progress(state)
            if sweep["error"]:
                raise Unreachable(f"the sweep on {self.location} stopped: {sweep['error']}")
            if sweep["state"] not in ("queued", "running"):
                return state
            if time.monotonic() > deadline:
                raise Unreachable(f"{self.location} did not finish in {seconds:.0f} s")
            time.sleep(pause := min(1.5 * pause, 0.5))
            sweep = self._service.call("GET", f"sweeps/{bytes.fromhex(sweep['id']).hex()}")

    def find(self, filters: Filters) -> list[Row]:
        """Search the service, or the mirror if the service is down."""
        rows: list[Row] = []
        if [] in filters.values():
            return rows
        kinds = get_type_hints(Row)
        pairs = [(name, one) for name, value in filters.items() for one in several(value)]
        try:
            with self._answers():
                for _ in range(_MOST_PAGES):
                    query = [*pairs, ("limit", _PAGE), ("offset", len(rows))]
                    page = self._service.call("GET", "elements", fields=query)
                    rows += [
                        Row(*(kind(e[name]) for name, kind in kinds.items())) for e in page["items"]
                    ]
                    if not page["items"] or len(rows) >= page["total"]:
                        break
                return [row._replace(family=_key(row._asdict()).family) for row in rows]
        except Unreachable as error:
            if not self.folder.element_keys():
                raise
            warn(f"{error}; listing the local mirror instead")
            return super().find(filters)

    def populate(
        self,
        plan: Plan,
        jobs: int | None,
        scheduler: str | None,
        on_progress: Callable[[Progress], object] | None,
    ) -> Progress:
        """Start a sweep on the service, and follow it."""
        if jobs or scheduler:
            raise InvalidArgument(
                "a service has its own workers: give jobs and scheduler to `feecdb serve`"
            )
        with self._answers():
            sweep = self._service.call("POST", "sweeps", json=plan.request)
            return self._follow(sweep, on_progress, float("inf"))

    def _problems(self, route: str, **body: bool) -> list[Problem]:
        with self._answers():
            entries = self._service.call("POST", route, patient=True, json=body)
            return [Problem(_key(e), str(e["message"]), bool(e["repaired"])) for e in entries]

    def verify(self, deep: bool, repair: bool, jobs: int | None) -> list[Problem]:
        """Have the service check its store."""
        return self._problems("verify", deep=deep, repair=repair)

    def reindex(self) -> list[Problem]:
        """Have the service rebuild its index."""
        return self._problems("reindex")

    def remove(self, key: Key) -> None:
        """Delete an element from the service and from the mirror."""
        self._service.call("DELETE", _route(key))
        if key in self.folder.element_keys():
            super().remove(key)
