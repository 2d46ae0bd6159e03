"""The errors that a user can cause, and the checks that several layers share."""

from __future__ import annotations

import importlib
import operator
import os
import warnings
from collections.abc import Iterable
from itertools import islice
from types import ModuleType
from typing import Any


class FeecError(Exception):
    """Base class of every error that a user can cause."""


class InvalidArgument(FeecError, ValueError):
    """An argument is not allowed; the message says what is."""


class TooLarge(InvalidArgument):
    """A request exceeds a documented limit."""


class NotFound(FeecError, LookupError):
    """A file does not exist, or an element is not stored and may not be built."""


class StoreError(FeecError):
    """A store, its index, its workers or its service cannot do what was asked."""


class DamagedFile(StoreError):
    """A file fails its checks."""


class NewerFormat(StoreError):
    """A file or index was written by a later feecdb."""


class MissingExtra(FeecError, ImportError):
    """An optional feature's packages are not installed."""


class FeecWarning(UserWarning):
    """feecdb worked around a fault, such as a damaged file or a read-only store."""


def warn(message: str) -> None:
    """Tell the user of a fault that was worked around."""
    warnings.warn(message, FeecWarning, stacklevel=2)


def whole_number(name: str, value: Any, least: int = 0, most: int | None = None) -> int:
    """Return `value` as an int, or raise an error that says what `name` may be."""
    try:
        number = None if isinstance(value, bool) else operator.index(value)
    except TypeError:
        number = None
    if number is None or number < least or (most is not None and number > most):
        allowed = f"≥ {least}" if most is None else f"from {least} to {most}"
        raise InvalidArgument(f"{name} must be a whole number {allowed}, found {value!r}")
    return number


def several(given: Any) -> list[Any]:
    """Accept one value or several. A range of more than 1000 has passed every limit already."""
    is_many = isinstance(given, Iterable) and not isinstance(given, str)
    return list(islice(given, 1000)) if is_many else [given]


def path_text(name: str, path: Any) -> str:
    """Check an argument that is a path."""
    if not isinstance(path, (str, os.PathLike)) or not (text := os.fsdecode(path)) or "\0" in text:
        raise InvalidArgument(f"{name} must be a path, found {path!r}")
    return text


def require(module: str, extra: str) -> ModuleType:
    """Import a module of an optional feature, or raise an error with the install command."""
    try:
        return importlib.import_module(module)
    except ImportError as error:
        raise MissingExtra(
            f"this needs feecdb's '{extra}' extra ({error}). "
            f'In a clone of feecdb, run: pip install ".[{extra}]"'
        ) from error


def size_text(size: float) -> str:
    """Write a number of bytes for a message."""
    size = min(size, 1e300)
    for unit in ("B", "kB", "MB", "GB"):
        if size < 999.5:
            return f"{size:.3g} {unit}"
        size /= 1000
    return f"{size:.3g} TB"
