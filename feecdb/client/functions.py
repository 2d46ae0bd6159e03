"""The look-ups that need no client of the user's: in the default store, and from a file."""

from __future__ import annotations

import os

from feecdb.calculus.cells import Cell
from feecdb.client.client import Families, Numbers, default_client
from feecdb.element.core import with_proxy
from feecdb.element.element import Element
from feecdb.element.maps import allowed_proxies
from feecdb.errors import path_text
from feecdb.store.reading import read_proxy, read_record


def get(
    family: Families,
    n: Numbers,
    k: int,
    r: Numbers,
    *,
    compute: bool = True,
    variant: str = "moments",
) -> Element:
    """Look up an element in the default store.

    Parameters
    ----------
    family : {"P-", "P", "Q-", "S", "S-", "W-", "TNT", "Y-"}
    n, k, r : int
        The dimension, the form degree and the polynomial degree. For a product of complexes,
        see `Client.get`.
    compute, variant
        As for `Client.get`.

    Returns
    -------
    Element
    """
    client = default_client(os.environ.get("FEECDB_STORE"))
    return client.get(family, n, k, r, compute=compute, variant=variant)


def named(
    name: str,
    cell: str | Cell,
    degree: Numbers,
    *,
    compute: bool = True,
    variant: str = "moments",
    proxy: str | None = None,
) -> Element:
    """Look up an element by a classical name in the default store.

    Parameters
    ----------
    name, cell, degree, compute, variant, proxy
        As for `Client.named`: ``named("RT", "tetrahedron", 2)``.

    Returns
    -------
    Element
    """
    client = default_client(os.environ.get("FEECDB_STORE"))
    return client.named(name, cell, degree, compute=compute, variant=variant, proxy=proxy)


def load(path: str | os.PathLike[str]) -> Element:
    """Read and check an exported HDF5 file. No store is used.

    Parameters
    ----------
    path : str or path

    Returns
    -------
    Element
        With the proxy that it was exported with.
    """
    name = os.path.expanduser(path_text("path", path))
    element, proxy = Element(read_record(name)), read_proxy(name)
    return with_proxy(element, proxy if proxy in allowed_proxies(element.n, element.k) else None)
