"""What an element is called, and which elements exist."""

from __future__ import annotations

from typing import NamedTuple

from feecdb.calculus.cells import Cell
from feecdb.errors import InvalidArgument, TooLarge, whole_number
from feecdb.families import FAMILIES, family_name

#: The largest r for each n. Within these every element builds in well under a minute and 2 GB.
MAX_R = {1: 64, 2: 24, 3: 12, 4: 6, 5: 4, 6: 2}
MAX_N = max(MAX_R)


class Key(NamedTuple):
    """The name of an element: its family, dimension n, form degree k and polynomial degree r."""

    family: str
    n: int
    k: int
    r: int

    def __str__(self) -> str:
        return f"{self.family} {self.n} {self.k} {self.r}"

    @property
    def stem(self) -> str:
        """The name of the element's files, without a suffix."""
        return f"{self.family}_{self.n}_{self.k}_{self.r}"

    @property
    def cell(self) -> Cell:
        """The reference cell."""
        family, n, _, _ = _well_formed(*self)
        return FAMILIES[family].cell(n)

    @property
    def dim(self) -> int:
        """The number of DOFs, by a closed formula."""
        family, n, k, r = _well_formed(*self)
        return FAMILIES[family].dimension(n, k, r)

    @property
    def sobolev(self) -> str:
        """The Sobolev space that the assembled space lies in."""
        names = {self.n - 1: "H(div)", 1: "H(curl)", 0: "H1", self.n: "L2"}
        return names.get(self.k, f"HLambda{self.k}")

    @property
    def latex(self) -> str:
        """The element's symbol."""
        family, _, k, r = _well_formed(*self)
        return rf"{FAMILIES[family].symbol}_{{{r}}}\Lambda^{{{k}}}"

    def next(self) -> Key | None:
        """Return the space that d maps to, or None for n-forms."""
        family, n, k, r = _well_formed(*self)
        trimmed = FAMILIES[family].trimmed
        if k == n:
            return None
        if trimmed is None:
            return Key(family, n, k + 1, r)
        return Key(family, n, k + 1, r - 1) if r > 1 or k + 1 == n else Key(trimmed, n, k + 1, 1)

    def complex(self) -> list[Key]:
        """List the element's de Rham complex, without spaces that are past the limits."""
        family, n, k, r = _well_formed(*self)
        lowers = FAMILIES[family].trimmed is not None
        keys = [Key(family, n, j, r + (k - j) * lowers) for j in range(k + 1)]
        while following := keys[-1].next():
            keys.append(following)
        return [key for key in keys if key.r <= MAX_R.get(n, -1)]


def complex_degree(key: Key) -> int:
    """Give the highest degree, in one factor of the cell, of any form in the key's complex."""
    return key.r + key.k if FAMILIES[key.family].trimmed else key.r


def least_r(family: str, n: int, k: int) -> int:
    """Return 0 for the n-forms of a family whose d lowers r, and else 1."""
    return 0 if k == n and FAMILIES[family].trimmed else 1


def _well_formed(family: object, n: object, k: object, r: object) -> Key:
    name = family_name(family)
    least_n = FAMILIES[name].least_n
    n = whole_number("n" if least_n == 1 else f"n for {name}", n, least_n)
    k = whole_number(f"k, for n = {n},", k, 0, n)
    r = whole_number("r", r)
    if r < least_r(name, n, k):
        with_zero = " and ".join(f.name for f in FAMILIES.values() if f.trimmed)
        raise InvalidArgument(
            f"{name} {n} {k} 0 does not exist: r starts at 1, so lowest-order Raviart–Thomas "
            f"is r = 1 here; r = 0 exists only for {with_zero} with k = n"
        )
    return Key(name, n, k, r)


def make_key(family: object, n: object, k: object, r: object) -> Key:
    """Check a key, and raise an error that says what is allowed if it names no element."""
    key = _well_formed(family, n, k, r)
    if key.r > MAX_R.get(key.n, -1):
        # The formulas themselves get slow for absurd keys.
        size = f" has {key.dim:,} DOFs and" if key.n <= 32 and key.r <= 10**4 else ""
        raise TooLarge(f"{key}{size} is past the limits: {limits_text()}")
    return key


def is_key(key: Key) -> bool:
    """Tell quickly whether a tuple of a string and three integers names an element."""
    family, n, k, r = key
    is_cell = family in FAMILIES and FAMILIES[family].least_n <= n <= MAX_N
    return is_cell and 0 <= k <= n and least_r(family, n, k) <= r <= MAX_R[n]


def limits_text() -> str:
    """State the limits on keys."""
    return f"n ≤ {MAX_N}, and " + ", ".join(f"r ≤ {r} for n = {n}" for n, r in MAX_R.items())


def sort_order(key: Key) -> tuple[int, int, int, int]:
    """Give the order in which elements are listed."""
    return list(FAMILIES).index(key.family), key.n, key.k, key.r
