"""What sweeps and checks tell their callers."""

from __future__ import annotations

from collections.abc import Mapping
from typing import NamedTuple

from feecdb.keys import Key


class Progress(NamedTuple):
    """The state of a sweep.

    Attributes
    ----------
    total : int
        The elements asked for.
    built, skipped : int
        Those built so far, and those that were stored already.
    failed : mapping from Key to str
        The cause of each failure.
    fraction : float
        The share of the estimated work that is done.
    """

    total: int
    built: int
    skipped: int
    failed: Mapping[Key, str]
    fraction: float


class Problem(NamedTuple):
    """A fault in a store.

    Attributes
    ----------
    key : Key
    message : str
    repaired : bool
    """

    key: Key
    message: str
    repaired: bool = False
