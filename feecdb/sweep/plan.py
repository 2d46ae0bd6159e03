"""Which elements a sweep covers, and what each will cost, from the closed formulas alone."""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping
from itertools import product
from typing import Any, NamedTuple

from feecdb.calculus.charts import chart_of
from feecdb.calculus.quadrature import Rule, check_degree, check_kind
from feecdb.errors import InvalidArgument, TooLarge, several, size_text, whole_number
from feecdb.families import FAMILIES
from feecdb.families.kinds import DerivedFamily
from feecdb.families.products import ProductFamily
from feecdb.families.variants import DEFAULT_VARIANT
from feecdb.naming.custom import is_custom
from feecdb.naming.keys import (
    ElementId,
    Key,
    family_of,
    is_key,
    is_known,
    limits_text,
    make_id,
    make_key,
)
from feecdb.naming.products import SPELLINGS, families_in, product_family, word
from feecdb.naming.selection import CUSTOM, Selection, Value, compositions
from feecdb.naming.spelling import variant_names
from feecdb.naming.table_sizes import DENSE_BYTES, has_dense_table, table_bytes

DEFAULT_MAX_N, DEFAULT_MAX_R = 4, 6


class Plan(NamedTuple):
    """Elements, the most costly first, the rules of their extra tables, and what was asked for."""

    elements: tuple[ElementId, ...]
    rules: tuple[Rule, ...] = ()
    request: Mapping[str, Any] = {}


def _numbers(name: str, given: Any, least: int) -> list[int]:
    return sorted({whole_number(name, value, least) for value in several(given)})


def _as_json(values: list[Value]) -> list[int | str]:
    return [value if isinstance(value, int) else word(value) for value in values]


def make_plan(
    families: Any = None,
    n: Any = None,
    k: Any = None,
    r: Any = None,
    degrees: Any = (),
    variants: Any = DEFAULT_VARIANT,
    rule: Any = "gauss",
) -> Plan:
    """Check a request. Each of n, k and r is a number, several, or None for the default."""
    chosen = Selection.of(families)
    if any(name == CUSTOM or is_custom(name) for name in chosen.names):
        raise InvalidArgument("a defined element cannot be built: `feecdb add` stores its file")
    dimensions = chosen.values("n", range(1, DEFAULT_MAX_N + 1) if n is None else n, 1)
    orders = chosen.values("r", range(DEFAULT_MAX_R + 1) if r is None else r)
    request: dict[str, Any] = {
        "family": list(chosen.names),
        "n": _as_json(dimensions),
        "k": None if k is None else _numbers("k", k, 0),
        "r": None if r is None else _as_json(orders),
        "quadrature_degrees": list(map(check_degree, _numbers("a quadrature degree", degrees, 0))),
        "variant": variant_names(variants),
        "rule": check_kind(rule),
    }
    keys = _keys(chosen, dimensions, request["k"], orders)
    candidates = (ElementId(key, variant) for key in keys for variant in request["variant"])
    elements = sorted(filter(is_known, candidates), key=cost, reverse=True)
    if not elements:
        make_id(keys[0], next(iter(request["variant"]), None))
    degrees = request["quadrature_degrees"]
    for key in keys:
        check_kind(rule, key.cell)
    for key in keys if degrees else ():
        largest = Rule(degrees[-1], request["rule"])
        if (size := table_bytes(key, largest.gauss_degree)["points"]) > DENSE_BYTES:
            raise TooLarge(
                f"the points of a rule of degree {degrees[-1]} take {size_text(size)} for "
                f"n = {key.n}, and a store keeps up to {size_text(DENSE_BYTES)}"
            )
    # With no degree, another kind of rule is wanted at each element's own.
    degrees = degrees or [-1] * (request["rule"] != "gauss")
    return Plan(tuple(elements), tuple(Rule(q, request["rule"]) for q in degrees), request)


def _keys(chosen: Selection, ns: list[Value], ks: list[int] | None, rs: list[Value]) -> list[Key]:
    """List the keys in the ranges that are within their limits."""
    keys: dict[Key, None] = {}
    refusals: list[InvalidArgument] = []
    for arguments in _product_spellings(chosen, ns, rs):
        try:
            name, n, _, r = make_key(*arguments)
        except InvalidArgument as error:
            refusals.append(error)
            continue
        members = (Key(name, n, k, r) for k in range(n + 1) if ks is None or k in ks)
        is_classical = arguments[0] in chosen.families
        keys |= dict.fromkeys(filter(chosen.covers, members) if is_classical else members)

    orders = [r for r in rs if isinstance(r, int)]
    for name, n in product(chosen.families, [n for n in ns if isinstance(n, int)]):
        family = FAMILIES[name]
        if n >= family.least_n and orders and orders[-1] > family.max_r.get(n, -1):
            limits = f"those of {name} are {limits_text(name)}"
            refusals.append(TooLarge(f"every element is past the limits; {limits}"))
        if n in family.max_r:
            form_degrees = [k for k in range(n + 1) if ks is None or k in ks]
            candidates = (Key(name, n, k, r) for k in form_degrees for r in orders)
            keys |= dict.fromkeys(filter(chosen.covers, filter(is_key, candidates)))
    if keys:
        return list(keys)
    if refusals:
        raise refusals[0]
    advice = "" if chosen.has_only_families else f"; for a product, {SPELLINGS}"
    raise InvalidArgument(
        "no element matches: k runs from 0 to n, r from 1, W- and Y- need n ≥ 3, "
        f"and no range may be empty{advice}"
    )


def _product_spellings(
    chosen: Selection, ns: list[Value], rs: list[Value]
) -> Iterator[tuple[str, Value, int, Value]]:
    """Spell the 0-forms of the products. Each factor of ``PxP-`` takes each single degree."""
    unequal = [r for r in rs if isinstance(r, tuple)]
    for name in chosen.families:
        if isinstance(FAMILIES[name], ProductFamily):
            yield from product([name], ns, [0], unequal)
    for name in chosen.names:
        if named := product_family(name):
            yield name, named.n, 0, named.r
        elif count := len(families_in(name) or ()):
            for n in ns:
                for dimensions in compositions(n, count) if isinstance(n, int) else [n]:
                    most = FAMILIES["Q-"].max_r.get(sum(dimensions), 0)
                    single = [r for r in rs if isinstance(r, int) and 1 <= r <= most]
                    degrees = [*unequal, *product(single, repeat=count)]
                    yield from product([name], [dimensions], [0], degrees)


def _blocks(element: ElementId) -> tuple[int, float]:
    """Estimate the number and size of the dense systems that a build solves."""
    key = element.key
    family = family_of(key.family)
    if isinstance(family, ProductFamily):
        largest = max(family.factors(key.n, key.r), key=lambda factor: factor.dimension(0))
        degrees = range(max(0, key.k - (key.n - largest.n)), min(key.k, largest.n) + 1)
        return len(degrees), max(map(largest.dimension, degrees))
    if key.k == key.n and element.variant != "split":
        return key.dim, 1
    chart = chart_of(key.cell)
    if not chart.is_polynomial:
        return 4, key.dim  # One system, but with long fractions.
    count = 2 ** len(chart.mirrored_factors)
    return count, key.dim / count


def cost(element: ElementId) -> float:
    """Estimate a build's seconds, by a fit to the default sweep."""
    key = element.key
    if is_custom(key.family):
        return 1.0  # It is only ever proved, and its key does not tell its size.
    if isinstance(family := family_of(key.family), DerivedFamily):
        # All k and variants share most of their work. With one cost they come one after another.
        return 0.03 + 1.2e-4 * math.pow(key.r + family.ambient_gain, key.n + 2)
    count, size = _blocks(element)
    # The systems of `split` are dense, and are solved in balls.
    per_square, per_cube = (4e-5, 4e-8) if element.variant == "split" else (1.2e-6, 3e-10)
    solve = count * (per_square * size**2 + per_cube * size**3)
    return 0.012 * 1.4**key.n + 2e-5 * key.dim + solve + 2e-9 * _stored_table_bytes(key, 2 * key.r)


def _stored_table_bytes(key: Key, degree: int) -> int:
    sizes = table_bytes(key, degree)
    return (
        sum(sizes.values()) if has_dense_table(key, degree) else sizes["points"] + sizes["weights"]
    )


def disk_bytes(plan: Plan) -> int:
    """Estimate the space that a plan takes, by a fit to the default sweep."""
    total = 0.0
    for element in plan.elements:
        key = element.key
        own_degree = 2 * (key.r + family_of(key.family).extra_degree)
        degrees = {own_degree, *(rule.gauss_degree for rule in plan.rules if rule.degree >= 0)}
        count, size = _blocks(element)
        per_entry = 70 if element.variant == "split" else 12
        total += 40e3 + 200 * key.dim + per_entry * count * size**2
        total += sum(_stored_table_bytes(key, degree) for degree in degrees)
    return math.ceil(total)
