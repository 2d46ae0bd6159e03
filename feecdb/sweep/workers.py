"""Run one task for each element on processes of the sweep's own, whatever happens to them."""

from __future__ import annotations

import multiprocessing
import os
import signal
import threading
import time
from collections.abc import Callable, Generator, Iterator, Sequence
from concurrent.futures import BrokenExecutor, Future, ThreadPoolExecutor
from contextlib import closing, contextmanager, suppress
from typing import Any, NamedTuple

from joblib import Parallel, cpu_count, delayed
from joblib.externals.loky import ProcessPoolExecutor
from joblib.parallel import ParallelBackendBase

from feecdb.errors import FeecError
from feecdb.naming.keys import ElementId

Task = Callable[[ElementId], Any]
#: Takes a function with no arguments, and returns a future.
Submit = Callable[[Callable[[], Any]], Any]


class Outcome(NamedTuple):
    """What a task returned, or else why it failed."""

    element: ElementId
    result: Any = None
    error: str | None = None


class _Backend(ParallelBackendBase):  # type: ignore[misc]
    """Hands joblib's tasks to a pool that the caller owns.

    joblib's loky backend shares one pool among all callers, and leaves it running. Its Dask backend
    never calls back for a task that the scheduler has given up, so that `Parallel` waits for ever.
    """

    supports_retrieve_callback = True

    def __init__(self, submit: Submit) -> None:
        super().__init__(nesting_level=0)
        self._submit = submit

    def effective_n_jobs(self, n_jobs: int) -> int:
        return n_jobs

    def submit(self, func: Callable[[], Any], callback: Callable[[Any], None] | None = None) -> Any:
        try:
            future = self._submit(func)
        except Exception as error:
            # This may be the pool's own thread, where nobody would hear of it.
            future = Future()
            future.set_exception(error)
        future.add_done_callback(callback)
        return future

    def retrieve_result_callback(self, future: Any) -> Any:
        return future.result()


class _Abandoned(Exception):
    """Nobody waits for the remaining outcomes."""


class Workers:
    """Processes on this machine, which end with the work."""

    #: What a pool raises when a worker has died.
    deaths: tuple[type[BaseException], ...] = (BrokenExecutor,)

    def __init__(self, jobs: int | None = None) -> None:
        self.jobs: int = jobs or cpu_count()

    def close(self) -> None:
        """Release what was opened."""

    @contextmanager
    def _pool(self, size: int) -> Iterator[Submit]:
        if multiprocessing.current_process().daemon:  # It may have no children.
            with ThreadPoolExecutor(1) as thread:
                yield thread.submit
            return
        one_thread = dict.fromkeys(ParallelBackendBase.MAX_NUM_THREADS_VARS, "1")
        pool = ProcessPoolExecutor(
            size, initializer=_start_worker, initargs=(os.getpid(),), env=one_thread
        )
        try:
            yield pool.submit
        except BaseException:
            pool.shutdown(kill_workers=True)
            raise
        pool.shutdown()

    def map(self, task: Task, elements: Sequence[ElementId]) -> Generator[Outcome, None, None]:
        """Yield an outcome for every element, as each is finished."""
        waiting = dict.fromkeys(elements)
        while waiting:
            suspects: list[ElementId] = []
            try:
                with closing(self._attempt(task, list(waiting), suspects)) as outcomes:
                    for outcome in outcomes:
                        del waiting[outcome.element]
                        yield outcome
            except self.deaths:
                # Any of these may be the cause, so each gets one more try on its own.
                for element in [e for e in suspects if e in waiting] or [next(iter(waiting))]:
                    del waiting[element]
                    yield self._alone(task, element)

    def _alone(self, task: Task, element: ElementId) -> Outcome:
        try:
            (outcome,) = self._attempt(task, [element], [])
        except self.deaths:
            return Outcome(element, error="its worker died twice; it may be out of memory")
        return outcome

    def _attempt(
        self, task: Task, elements: list[ElementId], suspects: list[ElementId]
    ) -> Generator[Outcome, None, None]:
        """Yield outcomes until a worker dies, and add each task that is begun to `suspects`."""

        def calls() -> Iterator[Any]:
            for element in elements:
                suspects.append(element)
                yield delayed(guarded)(task, element)

        # With n_jobs=1 joblib would work in this process, where a crash takes everything along.
        options = {"n_jobs": max(self.jobs, 2), "pre_dispatch": self.jobs, "batch_size": 1}
        with self._pool(min(self.jobs, len(elements))) as submit:
            parallel = Parallel(
                backend=_Backend(submit), return_as="generator_unordered", **options
            )
            outcomes = parallel(calls())
            try:
                yield from (outcome for outcome in outcomes)
            finally:
                # Closing it instead would make joblib warn of the tasks that it cancels.
                with suppress(_Abandoned):
                    outcomes.throw(_Abandoned())


def guarded(task: Task, element: ElementId) -> Outcome:
    """Run a task, and turn its error into an outcome."""
    try:
        return Outcome(element, task(element))
    except (FeecError, OSError) as error:
        return Outcome(element, error=str(error))
    except Exception as error:
        return Outcome(element, error=f"{type(error).__name__}: {error}")


def _start_worker(parent: int) -> None:
    """Leave Ctrl-C to the parent, and do not outlive it."""

    def watch() -> None:
        while os.getppid() == parent:
            time.sleep(0.5)
        os._exit(1)

    signal.signal(signal.SIGINT, signal.SIG_IGN)
    threading.Thread(target=watch, daemon=True).start()
