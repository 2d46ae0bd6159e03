"""What the index records about an element, and how to search it."""

from __future__ import annotations

import os
from collections.abc import Mapping
from typing import Any, NamedTuple

from feecdb.errors import InvalidArgument, several, whole_number
from feecdb.naming.keys import Key
from feecdb.naming.products import MAX_N
from feecdb.naming.spelling import family_name, variant_names
from feecdb.records.record import Record
from feecdb.records.reports import WithVariant, with_variant

SOBOLEV_SPACES = ("H1", "H(curl)", "H(div)", "L2", *(f"HLambda{k}" for k in range(2, MAX_N - 1)))
#: Lists of values for the key's parts and the variant; single ones for the rest.
Filters = Mapping[str, Any]


class _Columns(NamedTuple):
    family: str
    n: int
    k: int
    r: int
    dim: int
    sobolev: str
    fingerprint: str
    checksum: str
    file_size: int
    built_at: str
    build_seconds: float
    feecdb_version: str


class Row(WithVariant, _Columns):
    """An element's entry in the index.

    Attributes
    ----------
    family, n, k, r
        The key.
    dim : int
        The number of DOFs.
    sobolev : str
    fingerprint : str
        SHA-256 of the exact content.
    checksum : str
        SHA-256 of the file.
    file_size : int
        In bytes.
    built_at : str
        UTC, in ISO 8601.
    build_seconds : float
    feecdb_version : str
        The version that built the file.
    variant : str
        An attribute beside the tuple's fields, which are those above.
    """

    @property
    def key(self) -> Key:
        """The element's key."""
        return Key(self.family, self.n, self.k, self.r)


def row_of_file(path: str, attributes: Mapping[str, Any]) -> Row:
    """Hash a file, and make its row."""
    import hashlib

    with open(path, "rb") as file:
        checksum = hashlib.file_digest(file, "sha256").hexdigest()
        facts = {**attributes, "checksum": checksum, "file_size": os.fstat(file.fileno()).st_size}
    row = Row(**{name: facts[name] for name in Row._fields})
    return with_variant(row, Record(attributes, {}).id.variant)


def make_filters(**given: Any) -> Filters:
    """Check the arguments of a search, and drop those that are None."""
    filters: dict[str, Any] = {}
    for name, value in given.items():
        if value is None:
            continue
        if name == "variant":
            filters[name] = variant_names(value)
        elif name in Key._fields:
            filters[name] = sorted({_checked(name, one) for one in several(value)})
        else:
            filters[name] = _sobolev_name(value) if name == "sobolev" else _checked(name, value)
    return filters


def _checked(name: str, value: Any) -> Any:
    # No element comes near the largest number that every database takes.
    return family_name(value) if name == "family" else min(whole_number(name, value), 2**31 - 1)


def _sobolev_name(text: object) -> str:
    plain = str.maketrans("", "", "()^ ")
    for name in SOBOLEV_SPACES:
        if str(text).translate(plain).lower() == name.translate(plain).lower():
            return name
    raise InvalidArgument(
        f"unknown Sobolev space {text!r}: choose from {', '.join(SOBOLEV_SPACES)}"
    )
