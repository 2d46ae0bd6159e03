"""A store behind a service, with a local mirror of what has been looked up."""

from __future__ import annotations

import hashlib
import os
import tempfile
import time
from collections.abc import Callable, Iterator, Mapping
from contextlib import ExitStack, contextmanager, suppress
from typing import Any, get_type_hints

from feecdb.client.connection import Connection, Unreachable
from feecdb.client.local import LocalStore
from feecdb.element.element import Element
from feecdb.errors import DamagedFile, InvalidArgument, NotFound, StoreError, several, warn
from feecdb.lazy import lazy
from feecdb.naming.custom import is_custom
from feecdb.naming.keys import (
    DEFAULT_VARIANT,
    FAMILIES_OF_FORMAT_1,
    FAMILY_NAMES,
    VARIANT_NAMES,
    ElementId,
    Key,
    id_of,
    is_known,
)
from feecdb.naming.selection import GROUPS
from feecdb.records.record import Record
from feecdb.records.reports import Problem, Progress, problem_of, with_variant
from feecdb.store.folder import Folder
from feecdb.store.reading import read_record
from feecdb.store.rows import Filters, Row
from feecdb.sweep.plan import Plan

#: How long a look-up waits for the service to build, before it builds here.
BUILD_WAIT_SECONDS = 600
#: How long a sweep is followed while its service gives no answer.
RESTART_WAIT_SECONDS = 600
_PAGE, _MOST_PAGES = 1000, 100


def _route(element: ElementId, tail: str = "") -> str:
    query = "" if element.is_default else f"?variant={element.variant}"
    return f"elements/{'/'.join(map(str, element.key))}{tail}{query}"


def _id(entry: Mapping[str, Any]) -> ElementId:
    key = Key(str(entry["family"]), *(int(entry[name]) for name in "nkr"))
    return ElementId(key, str(entry.get("variant", DEFAULT_VARIANT)))


def _in_format_1(request: Mapping[str, Any]) -> dict[str, Any]:
    """Leave out the families and variants that a service of format 1 would refuse."""
    kept = dict(request)
    has_default = DEFAULT_VARIANT in kept.pop("variant")
    known = FAMILIES_OF_FORMAT_1 if has_default else ()
    kept["family"] = [name for name in kept["family"] if name in known]
    return kept


def _with_all(request: Mapping[str, Any]) -> Mapping[str, Any]:
    """Ask for all variants by that word, since an older service has fewer."""
    return (
        {**request, "variant": ["all"]}
        if set(request["variant"]) == set(VARIANT_NAMES)
        else request
    )


class RemoteStore(LocalStore):
    """A folder whose misses are downloaded, and whose searches and changes go to the service."""

    _VARIABLE = "FEECDB_MIRROR"

    def __init__(self, url: str, mirror: str, token: str | None, timeout: float) -> None:
        self._service = Connection(url, token, timeout)
        super().__init__(mirror, None)
        self.location = self._service.url

    @lazy
    def _service_format(self) -> int:
        """The newest format that the service has. An older one would ignore ``?variant=``."""
        with self._answers():
            return int(self._service.call("GET", "health")["format_version"])

    @contextmanager
    def _if_known(self, element: ElementId) -> Iterator[None]:
        """Take an element for missing if the service is too old to know it."""
        too_old = NotFound(f"{self.location} runs a feecdb that is too old for {element}")
        if element.format > 1 and element.format > self._service_format:
            raise too_old
        try:
            yield
        except InvalidArgument:
            raise too_old from None

    def open_defined(self, element: ElementId) -> Element:
        """Ask the service which element has this key today, and download it if that is news."""
        # Two services may have different elements under one key.
        service = hashlib.sha256(self.location.encode()).hexdigest()[:16]
        folder = Folder(os.path.join(self.folder.root, "services", service))
        path = folder.element_path(element)
        try:
            with self._if_known(element), self._answers():
                fingerprint = self._service.call("GET", _route(element))["fingerprint"]
        except Unreachable as error:
            if not os.path.exists(path):
                raise
            warn(f"{error}; {element} is taken from the mirror, and may have been replaced since")
            return Element(read_record(path, element))
        return Element(self._download(folder, element, fingerprint))

    def add(self, record: Record, replace: bool) -> None:
        """Refuse."""
        raise InvalidArgument(
            "a service takes no uploads: run `feecdb add` on its folder, on the service's machine"
        )

    def _recover(self, element: ElementId, compute: bool, error: Exception) -> Record:
        if isinstance(error, DamagedFile):
            warn(f"{error}; fetching it again")
        try:
            with self._if_known(element):
                return self._fetch(element, compute and bool(self._service.token))
        except (NotFound, DamagedFile, Unreachable) as fault:
            if not compute:
                raise
            if not isinstance(fault, NotFound):
                warn(f"{fault}; {element} is built here")
        return self._build(element)

    def _fetch(self, element: ElementId, may_build: bool) -> Record:
        try:
            return self._download(self.folder, element)
        except (NotFound, DamagedFile):
            if not may_build:
                raise
        with self._answers():
            sweep = self._service.call("PUT", _route(element))
            failed = self._follow(sweep, None, BUILD_WAIT_SECONDS, patience=0).failed
        if failed:
            raise Unreachable(
                f"{self.location} could not build {element}: {failed.get(element.key)}"
            )
        return self._download(self.folder, element)

    def _download(
        self, folder: Folder, element: ElementId, fingerprint: str | None = None
    ) -> Record:
        try:
            return self._download_into(folder, element, fingerprint)
        except OSError as error:
            warn(f"{self._cannot_write(error)}; {element} is kept in memory")
        with self._managing(), tempfile.TemporaryDirectory(prefix="feecdb-") as root:
            return self._download_into(Folder(root), element, fingerprint)

    def _download_into(self, folder: Folder, element: ElementId, fingerprint: str | None) -> Record:
        path = folder.element_path(element)
        with ExitStack() as stack:
            stack.enter_context(folder.lock(element.stem))
            with suppress(NotFound, DamagedFile):
                mirrored = read_record(path, element)  # Whoever held the lock may have fetched it.
                if fingerprint in (None, mirrored.attributes["fingerprint"]):
                    return mirrored
            temporary = stack.enter_context(folder.scratch(element.stem))
            self._service.download(_route(element, "/file"), temporary)
            try:
                record = read_record(temporary, element)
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
        self,
        sweep: Any,
        on_progress: Callable[[Progress], object] | None,
        seconds: float,
        patience: float,
    ) -> Progress:
        """Follow a sweep for `seconds`, through silences of up to `patience` seconds."""
        pause, deadline = 0.02, time.monotonic() + seconds
        while True:
            failed = {_id(entry).key: str(entry["message"]) for entry in sweep["failed"]}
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
            sweep = self._latest_state(bytes.fromhex(sweep["id"]).hex(), patience)

    def _latest_state(self, sweep_id: str, patience: float) -> Any:
        deadline, has_warned = time.monotonic() + patience, False
        while True:
            try:
                return self._service.call("GET", f"sweeps/{sweep_id}")
            except Unreachable as error:
                news = f"{error}; the service resumes the sweep when it is back"
            if time.monotonic() >= deadline:
                raise Unreachable(news)
            if not has_warned:
                warn(f"{news}, so this waits up to {patience:.0f} s")
                has_warned = True

    def require_folder(self) -> None:
        """Do nothing: the service has the folder."""

    def find(self, filters: Filters) -> list[Row]:
        """Search the service, or the mirror if the service is down."""
        try:
            with self._answers():
                return [row for row in self._rows(filters) if is_known(id_of(row))]
        except Unreachable as error:
            if not self.folder.elements():
                raise
            warn(f"{error}; listing the local mirror instead")
            return super().find(filters)

    def _rows(self, filters: Filters) -> list[Row]:
        query = {"family": list(FAMILY_NAMES), **filters}
        # An older service refuses a variant that it does not know, so those are picked out here.
        variants = query["variant"]
        asked = variants if variants in ([], [DEFAULT_VARIANT]) else ["all"]
        try:
            rows = self._pages(query | {"variant": asked, "family": [*query["family"], *GROUPS]})
        except InvalidArgument:
            if self._service_format > 2:
                raise
            in_format_2 = query | {"variant": asked}
            rows = self._pages(in_format_2 if self._service_format == 2 else _in_format_1(query))
        return [row for row in rows if row.variant in variants]

    def _pages(self, query: Filters) -> list[Row]:
        rows: list[Row] = []
        if [] in query.values():
            return rows
        kinds = get_type_hints(Row)
        pairs = [(name, one) for name, value in query.items() for one in several(value)]
        for _ in range(_MOST_PAGES):
            fields = [*pairs, ("limit", _PAGE), ("offset", len(rows))]
            page = self._service.call("GET", "elements", fields=fields)
            for entry in page["items"]:
                row = Row._make(kinds[name](entry[name]) for name in Row._fields)
                rows.append(with_variant(row, _id(entry).variant))
            if not page["items"] or len(rows) >= page["total"]:
                break
        return rows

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
        too_old = StoreError(f"upgrade feecdb on {self.location}: it is too old for this")
        has_products = any(element.key.family not in FAMILY_NAMES for element in plan.elements)
        if has_products and self._service_format < 3:
            raise too_old
        with self._answers():
            try:
                sweep = self._service.call("POST", "sweeps", json=_with_all(plan.request))
            except InvalidArgument:
                if self._service_format > 1:
                    raise
                request = _in_format_1(plan.request)
                has_variants = plan.request["variant"] != [DEFAULT_VARIANT]
                has_names = not set(plan.request["family"]) <= set(FAMILY_NAMES)
                if (
                    has_variants
                    or has_names
                    or request.pop("rule") != "gauss"
                    or not request["family"]
                ):
                    raise too_old from None
                sweep = self._service.call("POST", "sweeps", json=request)
            return self._follow(sweep, on_progress, float("inf"), RESTART_WAIT_SECONDS)

    def _problems(self, route: str, **body: bool) -> list[Problem]:
        with self._answers():
            # An older service knows only `all`, and reads only the last of these.
            route += "?" + "&".join(f"family={name}" for name in (*GROUPS, "all"))
            entries = self._service.call("POST", route, patient=True, json=body)
            if isinstance(entries, dict):  # The check failed after its answer had begun.
                raise self._service.error(entries["error"], entries["detail"])
            return [problem_of(_id(e), e["message"], bool(e["repaired"])) for e in entries]

    def verify(self, deep: bool, repair: bool, jobs: int | None) -> list[Problem]:
        """Have the service check its store."""
        return self._problems("verify", deep=deep, repair=repair)

    def reindex(self, claim: bool = False) -> list[Problem]:
        """Have the service rebuild its index."""
        if claim:
            raise InvalidArgument(
                "to claim an index, use the store's folder on the service's machine"
            )
        return self._problems("reindex")

    def remove(self, element: ElementId) -> None:
        """Delete an element from the service and from the mirror."""
        with self._if_known(element):
            self._service.call("DELETE", _route(element))
        # A defined element here is not the service's: its copies have a folder of their own.
        if element in self.folder.elements() and not is_custom(element.key.family):
            super().remove(element)
