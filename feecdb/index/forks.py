"""Make a fork wait for the transactions of other threads.

A child would inherit their locks, SQLite's and Alembic's among them, with no thread to free them.
"""

from __future__ import annotations

import os
import threading
from collections.abc import Iterator
from contextlib import contextmanager

_changed = threading.Condition(threading.Lock())
_busy_threads: list[int] = []
#: Held by a thread that waits to fork, so that no further transaction begins.
_turnstile = threading.Lock()


@contextmanager
def no_fork() -> Iterator[None]:
    """Hold forks back while the block runs."""
    with _turnstile, _changed:
        _busy_threads.append(threading.get_ident())
    try:
        yield
    finally:
        with _changed:
            _busy_threads.remove(threading.get_ident())
            _changed.notify_all()


def _before_fork() -> None:
    _turnstile.acquire()
    with _changed:
        _changed.wait_for(lambda: set(_busy_threads) <= {threading.get_ident()})


if hasattr(os, "register_at_fork"):
    _release = _turnstile.release
    os.register_at_fork(before=_before_fork, after_in_parent=_release, after_in_child=_release)
