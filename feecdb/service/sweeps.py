"""The service's sweeps: shared by equal requests, recorded in the index, resumed at start."""

from __future__ import annotations

import logging
import os
import threading
import time
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from datetime import UTC, datetime

from starlette.exceptions import HTTPException

from feecdb.errors import FeecError, InvalidArgument, NewerFormat, NotFound, StoreError
from feecdb.index.indexed_folder import IndexedFolder
from feecdb.records.reports import Progress
from feecdb.service.limits import MAX_QUEUED_SWEEPS
from feecdb.service.models import Failure, Sweep, SweepRequest
from feecdb.sweep.cluster import UnfitWorker
from feecdb.sweep.plan import Plan, make_plan
from feecdb.sweep.run import run_sweep

_log = logging.getLogger("uvicorn.error")
_KEPT_FINISHED = 256
#: How long a sweep waits for the scheduler or the database to come back, and how long one build
#: does, whose client can build it instead.
SWEEP_PATIENCE_SECONDS, BUILD_PATIENCE_SECONDS = 600, 30


class _Stopping(Exception):
    """The service is shutting down."""


class Sweeps:
    """Hands sweeps to joblib from background threads, which only wait for the workers."""

    def __init__(self, indexed: IndexedFolder, jobs: int | None, scheduler: str | None) -> None:
        self._indexed, self.jobs, self._scheduler = indexed, jobs, scheduler
        # One element is what a client is waiting for, so it does not queue behind a long sweep.
        self._long, self._single = ThreadPoolExecutor(1), ThreadPoolExecutor(2)
        self._lock, self._stopping = threading.Lock(), threading.Event()
        self._active: dict[tuple[object, ...], str] = {}
        #: The latest state of each recent sweep, which outlives a database that is away.
        self._states: dict[str, Sweep] = {}

    def start(self, request: SweepRequest) -> Sweep:
        """Queue a sweep, or return the unfinished one that does the same."""
        plan = _plan(request)
        with self._lock:
            if _identity(plan) in self._active:
                return self._states[self._active[_identity(plan)]]
            if len(self._active) >= MAX_QUEUED_SWEEPS:
                message = (
                    f"the limit of {MAX_QUEUED_SWEEPS} unfinished sweeps and builds is reached"
                )
                raise HTTPException(429, message, {"Retry-After": "5"})
            sweep = Sweep(
                id=os.urandom(16).hex(),
                state="queued",
                created_at=datetime.now(UTC).strftime("%Y-%m-%dT%H:%M:%S.%fZ"),
                request=SweepRequest(**plan.request),
                total=len(plan.elements),
            )
            self._save(sweep)
            self._submit(sweep, plan)
        return sweep

    def resume(self) -> None:
        """Queue again what an earlier run left unfinished, unless it needs a later version."""
        with self._lock:
            for document in self._indexed.index.find_sweeps("state", ["queued", "running"]):
                try:
                    sweep = _parse(document)
                    plan = _plan(sweep.request)
                    if len(plan.elements) < sweep.total:
                        raise NewerFormat("it passes this version's limits")
                except (NewerFormat, InvalidArgument) as error:
                    _log.warning("an unfinished sweep is left for a later feecdb: %s", error)
                else:
                    self._submit(sweep.model_copy(update={"total": len(plan.elements)}), plan)

    def stop(self) -> None:
        """Leave off after the next element. The records stay unfinished, to be resumed."""
        self._stopping.set()
        for executor in (self._long, self._single):
            executor.shutdown(cancel_futures=True)

    def get(self, sweep_id: str) -> Sweep:
        """Give a sweep's latest state."""
        if sweep := self._states.get(sweep_id):
            return sweep
        for document in self._indexed.index.find_sweeps("id", [sweep_id]):
            return _parse(document)
        raise NotFound(f"there is no sweep {sweep_id}")

    def unfinished(self) -> list[Sweep]:
        """List the sweeps that are queued or running."""
        with self._lock:
            return [self._states[sweep_id] for sweep_id in self._active.values()]

    def _save(self, sweep: Sweep) -> None:
        self._indexed.index.save_sweep(
            sweep.id, sweep.state, sweep.created_at, sweep.model_dump_json()
        )

    def _submit(self, sweep: Sweep, plan: Plan) -> None:
        self._active[_identity(plan)], self._states[sweep.id] = sweep.id, sweep
        finished = [i for i, old in self._states.items() if old.state in ("done", "failed")]
        for sweep_id in finished[:-_KEPT_FINISHED]:
            del self._states[sweep_id]
        (self._single if len(plan.elements) == 1 else self._long).submit(self._run, sweep, plan)

    def _run(self, sweep: Sweep, plan: Plan) -> None:
        root, due = self._indexed.folder.root, 0.0

        def note(progress: Progress) -> None:
            nonlocal sweep, due
            if sweep.state == "running":
                progress = _since_the_start(progress, sweep)
            failed = [
                Failure(**key._asdict(), message=cause.replace(root, "…"))
                for key, cause in progress.failed.items()
            ]
            sweep = sweep.model_copy(
                update=progress._asdict() | {"state": "running", "failed": failed}
            )
            self._states[sweep.id] = sweep
            if self._stopping.is_set():
                raise _Stopping
            if time.monotonic() > due:
                with suppress(StoreError):
                    self._save(sweep)
                due = time.monotonic() + 5

        error = None
        try:
            self._run_through_outages(plan, note)
        except _Stopping:
            return
        except Exception as fault:
            _log.error("sweep %s: %s", sweep.id, fault, exc_info=not isinstance(fault, FeecError))
            error = str(fault).replace(root, "…")
        state = "failed" if error or sweep.failed else "done"
        sweep = sweep.model_copy(update={"state": state, "error": error})
        # If this cannot be recorded, the next start resumes the sweep and finds nothing to do.
        with suppress(StoreError):
            self._save(sweep)
        with self._lock:
            self._states[sweep.id] = sweep
            self._active.pop(_identity(plan), None)

    def _run_through_outages(self, plan: Plan, note: Callable[[Progress], None]) -> None:
        """Start a sweep again whenever the scheduler or the database has been away."""
        patience = SWEEP_PATIENCE_SECONDS if len(plan.elements) > 1 else BUILD_PATIENCE_SECONDS
        deadline: float | None = None

        def on_progress(progress: Progress) -> None:
            nonlocal deadline
            deadline = None  # The outage is over.
            note(progress)

        while True:
            try:
                run_sweep(self._indexed, plan, self.jobs, self._scheduler, on_progress)
                return
            except StoreError as fault:
                deadline = deadline or time.monotonic() + patience
                if isinstance(fault, UnfitWorker) or time.monotonic() > deadline:
                    raise
                _log.warning("%s; trying again", fault)
            if self._stopping.wait(1):
                raise _Stopping


def _since_the_start(progress: Progress, sweep: Sweep) -> Progress:
    """Count as built whatever was stored since the sweep first began, restarts or not."""
    skipped = min(progress.skipped, sweep.skipped)
    built = progress.built + progress.skipped - skipped
    fraction = max(progress.fraction, sweep.fraction)
    return progress._replace(built=built, skipped=skipped, fraction=fraction)


def _parse(document: str) -> Sweep:
    try:
        return Sweep.model_validate_json(document)
    except ValueError:
        raise NewerFormat("the sweep was recorded by a later version: upgrade feecdb") from None


def _plan(request: SweepRequest) -> Plan:
    ranges = request.family, request.n, request.k, request.r
    return make_plan(*ranges, request.quadrature_degrees, request.variant, request.rule)


def _identity(plan: Plan) -> tuple[object, ...]:
    return frozenset(plan.elements), plan.rules
