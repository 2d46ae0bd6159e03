"""Run one task for each element on joblib's processes or on Dask, whatever happens to a worker."""

from __future__ import annotations

import os
import signal
import threading
import time
import warnings
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import BrokenExecutor
from contextlib import AbstractContextManager, closing
from typing import Any, NamedTuple

from joblib import Parallel, cpu_count, delayed, parallel_config
from joblib.externals.loky import ProcessPoolExecutor
from joblib.parallel import ParallelBackendBase

from feecdb.errors import FeecError
from feecdb.keys import Key


class Outcome(NamedTuple):
    """What a task returned, or else why it failed."""

    key: Key
    result: Any = None
    error: str | None = None


class Workers:
    """Processes on this machine."""

    #: What joblib raises when a worker has died.
    deaths: tuple[type[BaseException], ...] = (BrokenExecutor,)

    def __init__(self, jobs: int | None = None) -> None:
        self.jobs: int = jobs or cpu_count()

    def close(self) -> None:
        """Release what was opened. joblib keeps its processes for the next sweep."""

    def _backend(self) -> AbstractContextManager[Any]:
        return parallel_config(  # type: ignore[no-any-return]
            "loky", inner_max_num_threads=1, initializer=_start_worker, initargs=(os.getpid(),)
        )

    def map(self, task: Callable[[Key], Any], keys: Sequence[Key]) -> Iterator[Outcome]:
        """Yield an outcome for every key, as each is finished."""
        waiting = dict.fromkeys(keys)
        while waiting:
            started: list[Key] = []
            try:
                for outcome in self._attempt(task, list(waiting), started):
                    del waiting[outcome.key]
                    yield outcome
            except self.deaths:
                # Any task in flight may be the cause, so each gets one more try on its own.
                for key in [key for key in started if key in waiting] or [next(iter(waiting))]:
                    del waiting[key]
                    try:
                        yield self._alone(task, key)
                    except self.deaths:
                        yield Outcome(key, error="its worker died twice; it may be out of memory")

    def _alone(self, task: Callable[[Key], Any], key: Key) -> Outcome:
        """Run a task outside joblib's one pool, which the process's other sweeps share."""
        one_thread = dict.fromkeys(ParallelBackendBase.MAX_NUM_THREADS_VARS, "1")
        with ProcessPoolExecutor(
            1, initializer=_start_worker, initargs=(os.getpid(),), env=one_thread
        ) as pool:
            outcome: Outcome = pool.submit(_guarded, task, key).result()
            return outcome

    def _attempt(
        self, task: Callable[[Key], Any], keys: list[Key], started: list[Key]
    ) -> Iterator[Outcome]:
        def calls() -> Iterator[Any]:
            for key in keys:
                started.append(key)
                yield delayed(_guarded)(task, key)

        # With n_jobs=1 joblib would work in this process, where a crash takes everything along.
        options = {"n_jobs": max(self.jobs, 2), "pre_dispatch": self.jobs, "batch_size": 1}
        with self._backend():
            outcomes = Parallel(return_as="generator_unordered", **options)(calls())
        try:
            yield from (outcome for outcome in outcomes)
        finally:
            with warnings.catch_warnings(), closing(outcomes):
                warnings.simplefilter("ignore")  # joblib warns of the tasks that it cancels.


def _guarded(task: Callable[[Key], Any], key: Key) -> Outcome:
    try:
        return Outcome(key, task(key))
    except (FeecError, OSError) as error:
        return Outcome(key, error=str(error))
    except Exception as error:
        return Outcome(key, error=f"{type(error).__name__}: {error}")


def _start_worker(parent: int) -> None:
    """Leave Ctrl-C to the parent, and do not outlive it."""

    def watch() -> None:
        while os.getppid() == parent:
            time.sleep(0.5)
        os._exit(1)

    signal.signal(signal.SIGINT, signal.SIG_IGN)
    threading.Thread(target=watch, daemon=True).start()
