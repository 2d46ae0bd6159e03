"""Which elements a sweep covers, and what each will cost, from the closed formulas alone."""

from __future__ import annotations

import math
from collections.abc import Mapping
from typing import Any, NamedTuple

from feecdb.calculus.quadrature import check_degree
from feecdb.errors import InvalidArgument, TooLarge, several, size_text, whole_number
from feecdb.families import FAMILIES, family_name
from feecdb.families.kinds import ProductFamily
from feecdb.keys import MAX_N, MAX_R, Key, least_r, limits_text, make_key
from feecdb.table_sizes import DENSE_BYTES, has_dense_table, table_bytes

DEFAULT_MAX_N, DEFAULT_MAX_R = 4, 6


class Plan(NamedTuple):
    """Elements, the dearest first, the degrees of their extra tables, and what was asked for."""

    keys: tuple[Key, ...]
    degrees: tuple[int, ...] = ()
    request: Mapping[str, Any] = {}


def _numbers(name: str, given: Any, least: int) -> list[int]:
    return sorted({whole_number(name, value, least) for value in several(given)})


def make_plan(
    families: Any = None, n: Any = None, k: Any = None, r: Any = None, degrees: Any = ()
) -> Plan:
    """Check a request. Each of n, k and r is a number, several, or None for the default."""
    names = dict.fromkeys(map(family_name, FAMILIES if families is None else several(families)))
    dimensions = _numbers("n", range(1, DEFAULT_MAX_N + 1) if n is None else n, 1)
    if dimensions and dimensions[-1] > MAX_N:
        raise TooLarge(f"n = {dimensions[-1]} is past the limits: {limits_text()}")
    form_degrees = None if k is None else _numbers("k", k, 0)
    orders = None if r is None else _numbers("r", r, 0)
    keys = [
        make_key(name, n, k, r)
        for name in names
        for n in dimensions
        if n >= FAMILIES[name].least_n
        for k in (range(n + 1) if form_degrees is None else form_degrees)
        for r in (range(min(DEFAULT_MAX_R, MAX_R[n]) + 1) if orders is None else orders)
        if k <= n and r >= least_r(name, n, k)
    ]
    if not keys:
        raise InvalidArgument(
            "no element matches: k runs from 0 to n, r from 1, W- needs n ≥ 3, "
            "and no range may be empty"
        )
    checked = tuple(map(check_degree, _numbers("a quadrature degree", degrees, 0)))
    for key in keys:
        if checked and (size := table_bytes(key, checked[-1])["points"]) > DENSE_BYTES:
            raise TooLarge(
                f"the points of a rule of degree {checked[-1]} take {size_text(size)} for "
                f"n = {key.n}, and a store keeps up to {size_text(DENSE_BYTES)}"
            )
    request: dict[str, Any] = {
        "family": list(names),
        "n": dimensions,
        "k": form_degrees,
        "r": orders,
    }
    request["quadrature_degrees"] = list(checked)
    return Plan(tuple(sorted(keys, key=cost, reverse=True)), checked, request)


def _blocks(key: Key) -> tuple[int, float]:
    """Estimate the number and size of the dense systems that a build solves."""
    family, factors = FAMILIES[key.family], key.cell.factors
    if isinstance(family, ProductFamily):
        m = max(factors)
        degrees = range(max(0, key.k - (key.n - m)), min(key.k, m) + 1)
        return len(degrees), max(family.factor.dimension(m, i, key.r) for i in degrees)
    if key.k == key.n:
        return key.dim, 1
    count = 2 ** factors.count(1)
    return count, key.dim / count


def cost(key: Key) -> float:
    """Estimate a build's seconds, by a fit to the default sweep."""
    count, size = _blocks(key)
    solve = count * (2.5e-6 * size**2 + 1.5e-9 * size**3)
    return 0.012 * 1.4**key.n + 2e-5 * key.dim + solve + 2e-9 * _stored_table_bytes(key, 2 * key.r)


def _stored_table_bytes(key: Key, degree: int) -> int:
    sizes = table_bytes(key, degree)
    return (
        sum(sizes.values()) if has_dense_table(key, degree) else sizes["points"] + sizes["weights"]
    )


def disk_bytes(plan: Plan) -> int:
    """Estimate the space that a plan takes, by a fit to the default sweep."""
    total = 0.0
    for key in plan.keys:
        count, size = _blocks(key)
        total += 40e3 + 200 * key.dim + 12 * count * size**2
        total += sum(_stored_table_bytes(key, degree) for degree in {2 * key.r, *plan.degrees})
    return math.ceil(total)
