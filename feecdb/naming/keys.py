"""What an element is called, and which elements exist."""

from __future__ import annotations

from typing import NamedTuple, Protocol

from feecdb.calculus.cells import Cell
from feecdb.errors import InvalidArgument, TooLarge, whole_number
from feecdb.families import FAMILIES, VARIANTS
from feecdb.families.kinds import Family
from feecdb.families.products import ProductFamily
from feecdb.families.variants import MOMENTS
from feecdb.naming import custom, products
from feecdb.naming.custom import is_custom
from feecdb.naming.products import MAX_N, product_family
from feecdb.naming.spelling import family_name

DEFAULT_VARIANT = MOMENTS.name
FAMILY_NAMES, VARIANT_NAMES = tuple(FAMILIES), tuple(VARIANTS)
#: The families that the first release has. Its clients fail on any other.
FAMILIES_OF_FORMAT_1 = tuple(name for name, family in FAMILIES.items() if family.format == 1)


class Key(NamedTuple):
    """The name of an element: its family, dimension n, form degree k and polynomial degree r.

    A product of complexes has the whole dimension and the highest of its factors' degrees. Its
    family holds the rest, as in ``"PxP-_2x1_3x2"``, and `str` spells it as the command line does.
    The key of a defined element, such as ``("custom.MINI", 2, 0, 3)``, has no `cell` or `dim`.
    """

    family: str
    n: int
    k: int
    r: int

    def __str__(self) -> str:
        return " ".join(words_of(self))

    @property
    def stem(self) -> str:
        """The name of the element's files, without a suffix."""
        return "_".join(words_of(self))

    @property
    def cell(self) -> Cell:
        """The reference cell."""
        family, n, _, _ = _well_formed(*self)
        return family_of(family).cell(n)

    @property
    def dim(self) -> int:
        """The number of DOFs, by a closed formula."""
        family, n, k, r = _well_formed(*self)
        return family_of(family).dimension(n, k, r)

    @property
    def sobolev(self) -> str:
        """The Sobolev space that the assembled space lies in."""
        names = {self.n - 1: "H(div)", 1: "H(curl)", 0: "H1", self.n: "L2"}
        return names.get(self.k, f"HLambda{self.k}")

    @property
    def latex(self) -> str:
        """The element's symbol."""
        family, _, k, r = _well_formed(*self)
        if is_custom(family):
            name = family.removeprefix(custom.PREFIX).replace("_", r"\_").replace("-", r"\text{-}")
            return rf"\mathrm{{{name}}}_{{{r}}}\Lambda^{{{k}}}"
        return rf"{family_of(family).latex(r)}\Lambda^{{{k}}}"

    @property
    def factors(self) -> tuple[Key, ...]:
        """The 0-forms of each complex in a product. Any other element's complex is its only one."""
        name, n, k, r = _well_formed(*self)
        if is_custom(name):
            return ()
        family = family_of(name)
        if isinstance(family, ProductFamily):
            return tuple(Key(f.family.name, f.n, 0, f.r) for f in family.factors(n, r))
        return (Key(name, n, 0, r + k if family.trimmed else r),)

    def next(self) -> Key | None:
        """Return the space that d maps to, or None for n-forms and defined elements."""
        family, n, k, r = _well_formed(*self)
        if k == n or is_custom(family):
            return None
        trimmed = family_of(family).trimmed
        if trimmed is None:
            return Key(family, n, k + 1, r)
        if r == 1 and k + 1 < n:
            return Key(trimmed.name, n, k + 1, 1)
        return Key(family, n, k + 1, r - 1)

    def complex(self) -> list[Key]:
        """List the element's de Rham complex, without spaces that are past the limits."""
        family, n, k, r = _well_formed(*self)
        if is_custom(family):
            return [self]
        lowers = family_of(family).trimmed is not None
        keys = [Key(family, n, j, r + (k - j) * lowers) for j in range(k + 1)]
        while following := keys[-1].next():
            keys.append(following)
        return [key for key in keys if is_key(key)]


def words_of(key: Key) -> list[str]:
    """Spell a key in four words."""
    if product_family(key.family):
        family, n, r = key.family.split("_")
        return [family, n, str(key.k), r]
    return list(map(str, key))


def family_of(name: str) -> Family:
    """Give the family that a checked key names."""
    if is_custom(name):
        raise InvalidArgument(f"{name} is a defined element: ask the element, and not its key")
    return product_family(name) or FAMILIES[name]


class ElementId(NamedTuple):
    """A key and a variant: what one file of a store holds."""

    key: Key
    variant: str = DEFAULT_VARIANT

    def __str__(self) -> str:
        return str(self.key) if self.is_default else f"{self.key} {self.variant}"

    @property
    def is_default(self) -> bool:
        """Whether the variant goes without saying."""
        return self.variant == DEFAULT_VARIANT

    @property
    def stem(self) -> str:
        """The name of its files, without a suffix."""
        return self.key.stem if self.is_default else f"{self.key.stem}.{self.variant}"

    @property
    def format(self) -> int:
        """The lowest version of the file format that can hold it."""
        if is_custom(self.key.family):
            return 3
        family = family_of(self.key.family)
        if isinstance(family, ProductFamily) and VARIANTS[self.variant].has_closed_functions:
            return 3  # Format 2 holds du for one part only.
        return max(family.format, 1 if self.is_default else 2)

    def next(self) -> ElementId | None:
        """Give the element that d maps to: of the same variant, where that serves."""
        if not (key := self.key.next()):
            return None
        keeps = self.variant in variants_of(key) and VARIANTS[self.variant].receives_d(key.n, key.k)
        return ElementId(key, self.variant if keeps else DEFAULT_VARIANT)


class _Named(Protocol):
    @property
    def key(self) -> Key: ...
    @property
    def variant(self) -> str: ...


def id_of(item: _Named) -> ElementId:
    """Give the key and variant of an element, a row of the index or a problem."""
    return ElementId(item.key, item.variant)


def complex_degree(key: Key) -> int:
    """Give the highest degree, in one factor of the cell, of any form in the key's complex."""
    family = family_of(key.family)
    return key.r + (key.k if family.trimmed else family.extra_degree)


def _well_formed(family: object, n: object, k: object, r: object) -> Key:
    if is_custom(family):
        name = custom.custom_family(str(family).removeprefix(custom.PREFIX))
        n = whole_number("n", n, 1, MAX_N)
        k = whole_number(f"k, for n = {n},", k, 0, n)
        return Key(name, n, k, whole_number("r", r, 0, custom.MAX_R))
    if products.is_spelt_as_product(family, n, r):
        complexes = products.read_factors(family, n, r)
        family = products.family_of_factors(complexes).name
        n, r = sum(factor.n for factor in complexes), max(factor.r for factor in complexes)
        return Key(family, n, whole_number(f"k, for n = {n},", k, 0, n), r)
    name = family_name(family)
    least_n = FAMILIES[name].least_n
    n = whole_number("n" if least_n == 1 else f"n for {name}", n, least_n)
    if FAMILIES[name].cell(min(n, MAX_N + 1)).n != min(n, MAX_N + 1):
        raise InvalidArgument(f"{name} exists only for n = {least_n}, found {n}")
    k = whole_number(f"k, for n = {n},", k, 0, n)
    r = whole_number("r", r)
    if r < FAMILIES[name].least_r(n, k):
        with_zero = " and ".join(f.name for f in FAMILIES.values() if f.trimmed)
        raise InvalidArgument(
            f"{name} {n} {k} 0 does not exist: r starts at 1, so lowest-order Raviart–Thomas "
            f"is r = 1 here; r = 0 exists only for {with_zero} with k = n"
        )
    return Key(name, n, k, r)


def make_key(family: object, n: object, k: object, r: object) -> Key:
    """Check a key, and raise an error that says what is allowed if it names no element."""
    key = _well_formed(family, n, k, r)
    if not is_key(key):
        # The formulas themselves get slow for absurd keys.
        size = f" has {key.dim:,} DOFs and" if key.n <= 32 and key.r <= 10**4 else ""
        raise TooLarge(f"{key}{size} is past the limits: {limits_text(key.family)}")
    return key


def variants_of(key: Key) -> list[str]:
    """List an element's variants."""
    if is_custom(key.family):
        return [DEFAULT_VARIANT]
    family = family_of(key.family)
    return [name for name, variant in VARIANTS.items() if variant.exists(family, *key[1:])]


def make_id(key: Key, variant: object) -> ElementId:
    """Check a variant, and raise an error that lists the key's own if it is not among them."""
    name = variant.strip().lower() if isinstance(variant, str) else None
    if name is not None and name in variants_of(key):
        return ElementId(key, name)
    own = f"it has {', '.join(variants_of(key))}{_advice(key, name)}"
    known = None if name is None or is_custom(key.family) else VARIANTS.get(name)
    if known and known.suits(family_of(key.family), *key[1:]):
        limit = f"r ≤ {known.max_r[key.n]} for n = {key.n}"
        raise TooLarge(f"{key} is past the limit of the variant {name!r}, {limit}: {own}")
    raise InvalidArgument(f"{key} has no variant {variant!r}: {own}")


def _advice(key: Key, missing: str | None) -> str:
    """Say which variant serves the purpose of a missing one, if any does."""
    alternatives = VARIANTS[missing].alternatives if missing in VARIANTS else ()
    own = [repr(name) for name in alternatives if name in variants_of(key)]
    if not own:
        return ""
    on_mixed_meshes = f", or {own[-1]} on a mesh of several shapes" if len(own) > 1 else ""
    return f". Use {own[0]} on the {key.cell.name}{on_mixed_meshes}"


def is_key(key: Key) -> bool:
    """Tell quickly whether a tuple of a string and three integers names an element."""
    name, n, k, r = key
    if is_custom(name):
        return custom.is_safe(name) and 0 <= k <= n and 1 <= n <= MAX_N and 0 <= r <= custom.MAX_R
    family = FAMILIES.get(name) or product_family(name)
    if not family or n < family.least_n or not 0 <= k <= n:
        return False
    return family.least_r(n, k) <= r <= family.max_r.get(n, -1)


def is_known(element: ElementId) -> bool:
    """Tell whether this version has an element that a file, a row or a service names."""
    key, variant = element
    return (
        is_key(key) and variant in VARIANTS and (element.is_default or variant in variants_of(key))
    )


def limits_text(name: str) -> str:
    """State the limits on a family's keys."""
    if product := product_family(name):
        names = dict.fromkeys(
            [product.limited_like.name, *(f.family.name for f in product.complexes)]
        )
        return f"{products.LIMITS}. " + ". ".join(f"{each}: {limits_text(each)}" for each in names)
    family = FAMILIES[name]
    limits = {n: r for n, r in family.max_r.items() if n >= family.least_n}
    return f"n ≤ {max(limits)}, and " + ", ".join(f"r ≤ {r} for n = {n}" for n, r in limits.items())


def sort_order(element: ElementId) -> tuple[int, str, int, int, int, int]:
    """Give the order in which elements are listed: the families first, and then all others."""
    (family, n, k, r), variant = element
    place = list(FAMILIES).index(family) if family in FAMILIES else len(FAMILIES)
    return place, family, n, k, r, list(VARIANTS).index(variant)
