"""The client: one store, local or remote."""

from __future__ import annotations

import os
import re
from collections.abc import Callable, Iterable, Sequence
from functools import lru_cache, partial
from typing import Any

from feecdb.calculus.cells import Cell
from feecdb.client.local import NO_HOME, LocalStore
from feecdb.element.core import core_of, with_proxy
from feecdb.element.element import Element
from feecdb.errors import InvalidArgument, TooLarge, path_text, whole_number
from feecdb.naming.custom import is_custom
from feecdb.naming.keys import FAMILY_NAMES, ElementId, make_id, make_key
from feecdb.naming.products import is_spelt_as_product
from feecdb.naming.spelling import family_name, variant_names
from feecdb.records.reports import Problem, Progress
from feecdb.store.rows import Row, make_filters

#: How many elements a client keeps in memory.
KEPT_ELEMENTS = 64
MAX_JOBS = 1024

#: One value, or one for each factor of a product.
Families = str | Sequence[str]
Numbers = int | str | Sequence[int]


def cache_folder() -> str:
    """Give feecdb's part of the user's cache folder, or `NO_HOME` if there is none."""
    import platformdirs

    try:
        folder = platformdirs.user_cache_dir("feecdb", appauthor=False)
    except RuntimeError:
        return NO_HOME
    return folder if os.path.isabs(folder) else NO_HOME  # Older versions leave the ~ in place.


class Client:
    """A store of elements.

    Parameters
    ----------
    location : str or path, optional
        A folder, or the http(s) URL of a feecdb service. The default is ``$FEECDB_STORE``, else
        the user's cache folder.
    token : str, optional
        A service's bearer token, for builds and changes. The default is ``$FEECDB_TOKEN``.
    mirror : str or path, optional
        The folder that keeps a service's downloads. The default is ``$FEECDB_MIRROR``, else one
        in the user's cache folder.
    timeout : float
        The seconds to wait for a service to answer.
    """

    def __init__(
        self,
        location: str | os.PathLike[str] | None = None,
        *,
        token: str | None = None,
        mirror: str | os.PathLike[str] | None = None,
        timeout: float = 30.0,
    ) -> None:
        if location is None:
            location = os.environ.get("FEECDB_STORE") or cache_folder()
        text = path_text("a store's location", location)
        self._options = {"token": token, "mirror": mirror, "timeout": timeout}
        if "://" in text:
            from feecdb.client.remote import RemoteStore

            folder = path_text("mirror", mirror) if mirror else os.environ.get("FEECDB_MIRROR")
            self._store: LocalStore = RemoteStore(
                text,
                folder or os.path.join(cache_folder(), "mirror"),
                token or os.environ.get("FEECDB_TOKEN"),
                timeout,
            )
        elif re.fullmatch(r"[\w.-]+:\d+/?", text) and not os.path.isdir(text):
            raise InvalidArgument(f"write http://{text} for a service, or ./{text} for a folder")
        else:
            self._store = LocalStore(text, os.environ.get("FEECDB_INDEX"))
        store = self._store
        self._open = opened = lru_cache(KEPT_ELEMENTS)(store.open)
        # This one skips even the check of the key; typed, so that 2.0 is not taken for 2.
        self._get = lru_cache(KEPT_ELEMENTS, typed=True)(
            lambda compute, *name: opened(_check(store, *name), bool(compute))
        )

    def __repr__(self) -> str:
        return f"Client({self.location!r})"

    def __reduce__(self) -> tuple[Any, ...]:
        return partial(Client, self.location, **self._options), ()  # type: ignore[arg-type]

    @property
    def location(self) -> str:
        """The store's absolute path, or its URL."""
        return self._store.location

    def get(
        self,
        family: Families,
        n: Numbers,
        k: int,
        r: Numbers,
        *,
        compute: bool = True,
        variant: str = "moments",
    ) -> Element:
        """Look up an element.

        Parameters
        ----------
        family : {"P-", "P", "Q-", "S", "S-", "W-", "TNT", "Y-"}
        n, k, r : int
            The dimension, the form degree and the polynomial degree. For a product of complexes,
            family, n and r have an entry for each factor: ``get(("P", "P-"), (2, 1), 1, (3, 2))``.
            `Q-` and `W-` take a degree for each factor: ``get("Q-", 3, 1, (2, 2, 1))``.
        compute : bool
            Build and store an element that is missing or damaged. If false, raise `NotFound` or
            `DamagedFile`.
        variant : {"moments", "hierarchical", "equispaced", "spectral", "mimetic", "split", "fdm"}
            The choice of basis.

        Returns
        -------
        Element
        """
        if is_custom(family):  # Another process may have replaced it, so it is not kept in memory.
            return self._store.open_defined(make_id(make_key(family, n, k, r), variant))
        try:
            return self._get(compute, family, n, k, r, variant)
        except TypeError:
            # They are not hashable.
            return self._open(_check(self._store, family, n, k, r, variant), bool(compute))

    def named(
        self,
        name: str,
        cell: str | Cell,
        degree: Numbers,
        *,
        compute: bool = True,
        variant: str = "moments",
        proxy: str | None = None,
    ) -> Element:
        """Look up an element by a classical name.

        Parameters
        ----------
        name : str
            Such as ``"RT"``, ``"Nédélec"`` or ``"Discontinuous Lagrange"``, in any letter case.
            It decides the element's `proxy`.
        cell : str or Cell
            Such as ``"tetrahedron"``.
        degree : int or tuple of int
            As UFL counts it. On cubes and prisms there may be one for each factor.
        compute, variant
            As for `get`.
        proxy : {"curl", "div", "scalar"}, optional
            A vector proxy to use in place of the one that the name implies. With ``"scalar"``, an
            n-form maps by composition, as UFL's DG does, and is not divided by det J.

        Returns
        -------
        Element
        """
        from feecdb.naming.classical import classical_key

        key, own_proxy = classical_key(name, cell, degree)
        element = self.get(*key, compute=compute, variant=variant)
        return with_proxy(element, own_proxy if proxy is None else proxy)

    def find(
        self,
        family: str | Iterable[str] | None = None,
        n: int | str | Iterable[Any] | None = None,
        k: int | Iterable[int] | None = None,
        r: int | str | Iterable[Any] | None = None,
        *,
        sobolev: str | None = None,
        min_dim: int | None = None,
        max_dim: int | None = None,
        variant: str | Iterable[str] = "moments",
    ) -> list[Row]:
        """Search the index, without opening the files that it lists.

        Parameters
        ----------
        family, n, k, r : optional
            One value or several. A classical name, such as ``"RT"``, serves as a family, and
            ``"custom"`` stands for all defined elements. A product
            is spelt as on the command line: ``find("PxP-", n="2x1")`` or ``find("Q-", r="2x2x1")``.
        sobolev : str, optional
            Such as ``"H(curl)"``. 1-forms in 2D also match ``"H(div)"``.
        min_dim, max_dim : int, optional
            Bounds on the number of DOFs.
        variant : str or iterable of str
            One variant, several, or ``"all"``.

        Returns
        -------
        list of Row
            By family, n, k, r and variant.
        """
        from feecdb.naming.selection import GROUPS, Selection

        chosen = Selection.of([*FAMILY_NAMES, *GROUPS] if family is None else family)
        ns = None if n is None else chosen.values("n", n)
        rs = None if r is None else chosen.values("r", r)
        filters = make_filters(
            family=chosen.families if chosen.has_only_families else FAMILY_NAMES,
            n=ns and [each if isinstance(each, int) else sum(each) for each in ns],
            k=k,
            r=rs and [each if isinstance(each, int) else max(each) for each in rs],
            variant=variant_names(variant),
            sobolev=sobolev,
            min_dim=min_dim,
            max_dim=max_dim,
        )
        return [row for row in self._store.find(filters) if chosen.covers(row.key, ns, rs)]

    def populate(
        self,
        family: str | Iterable[str] | None = None,
        n: int | str | Iterable[Any] | None = None,
        k: int | Iterable[int] | None = None,
        r: int | str | Iterable[Any] | None = None,
        *,
        quadrature_degrees: Iterable[int] = (),
        jobs: int | None = None,
        scheduler: str | None = None,
        on_progress: Callable[[Progress], object] | None = None,
        variant: str | Iterable[str] = "moments",
        rule: str = "gauss",
    ) -> Progress:
        """Build many elements in parallel, and skip those that are stored.

        Parameters
        ----------
        family, n, k, r : optional
            One value or several. The defaults are all families, n ≤ 4, every k, and r ≤ 6.
            Elements beyond a family's limits are left out. A product is spelt as for `find`, and
            ``populate("PxP-", n="2x1", r=range(4))`` builds all pairs of those degrees.
        quadrature_degrees : iterable of int
            Tables to store beside the default one.
        jobs : int, optional
            The number of processes; by default one for each core.
        scheduler : str, optional
            The address of a Dask scheduler whose workers see the store.
        on_progress : callable, optional
            Called with a `Progress` as elements are finished.
        variant : str or iterable of str
            One variant, several, or ``"all"``. Each key is built in those that exist for it.
        rule : {"gauss", "compact", "lobatto"}
            The kind of rule for `quadrature_degrees`, or for the default degree if none is given.

        Returns
        -------
        Progress
            Its ``failed`` names the elements that could not be stored.
        """
        from feecdb.sweep.plan import make_plan

        if on_progress is not None and not callable(on_progress):
            raise InvalidArgument(f"on_progress must be a function, found {on_progress!r}")
        plan = make_plan(family, n, k, r, quadrature_degrees, variant, rule)
        return self._store.populate(plan, check_jobs(jobs), scheduler, on_progress)

    def add(self, element: Element, *, replace: bool = False) -> None:
        """Prove a defined element again, and store it. ``get(*element.key)`` then finds it.

        Nothing can rebuild it, so only `remove` and `replace` ever delete it.

        Parameters
        ----------
        element : Element
            From `feecdb.define`, or from `feecdb.load` of its file.
        replace : bool
            Replace another element that has the same key, and do not raise `InvalidArgument`.
        """
        from feecdb.build.proof import defined_anew

        if not (isinstance(element, Element) and is_custom(element.family)):
            raise InvalidArgument(
                f"only an element from feecdb.define can be added, found {element!r}; "
                "get and populate build all others"
            )
        try:
            record = defined_anew(core_of(element).record)
        except InvalidArgument as error:
            raise type(error)(f"{element.key} fails its proof: {error}") from None
        self._store.add(record, bool(replace))

    def verify(
        self, *, deep: bool = False, repair: bool = False, jobs: int | None = None
    ) -> list[Problem]:
        """Check the files against their checksums, and the index against the files.

        Parameters
        ----------
        deep : bool
            Also redo the exact proof, and compare each file with a new build.
        repair : bool
            Rebuild what is damaged or missing, and repair the index.
        jobs : int, optional
            As for `populate`.

        Returns
        -------
        list of Problem
        """
        self._forget()
        return self._store.verify(deep, repair, check_jobs(jobs))

    def reindex(self, *, claim: bool = False) -> list[Problem]:
        """Rebuild the index from the files.

        Parameters
        ----------
        claim : bool
            Take over the index in ``$FEECDB_INDEX``, although it belongs to another store.

        Returns
        -------
        list of Problem
            The files that could not be read, and so have no row.
        """
        return self._store.reindex(claim)

    def remove(
        self, family: Families, n: Numbers, k: int, r: Numbers, *, variant: str = "moments"
    ) -> None:
        """Delete an element and its tables, or raise `NotFound`.

        Parameters
        ----------
        family, n, k, r
            The key.
        variant : str
            Only this variant is deleted.
        """
        self._forget()
        self._store.remove(_check(self._store, family, n, k, r, variant))

    def _forget(self) -> None:
        self._get.cache_clear()
        self._open.cache_clear()
        default_client.cache_clear()


def _check(store: LocalStore, family: Any, n: Any, k: Any, r: Any, variant: Any) -> ElementId:
    """Check a key and a variant, and tell if only a later version could open what is stored."""
    try:
        return make_id(make_key(family, n, k, r), variant)
    except TooLarge as error:
        is_stored = not is_spelt_as_product(family, n, r) and any(
            element.key == (family_name(family), n, k, r)
            for element in store.folder.elements_past_the_limits()
        )
        if is_stored:
            raise TooLarge(f"{error}; a later version has stored it: upgrade feecdb") from None
        raise


def check_jobs(jobs: int | None) -> int | None:
    """Check a number of processes."""
    return None if jobs is None else whole_number("jobs", jobs, 1, MAX_JOBS)


@lru_cache(maxsize=4)
def default_client(location: str | None) -> Client:
    """Give the one client of `feecdb.get` for a location."""
    return Client(location or None)


def store_of(client: Client) -> LocalStore:
    """Give the store behind a client, for the commands and the service."""
    return client._store  # noqa: SLF001
