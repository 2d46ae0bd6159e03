"""The families of elements and their variants, one module each."""

from __future__ import annotations

from feecdb.families import (
    equispaced,
    fdm,
    hierarchical,
    mimetic,
    p,
    p_minus,
    q_minus,
    s,
    s_minus,
    spectral,
    split,
    tnt,
    w_minus,
    y_minus,
)
from feecdb.families.kinds import Family
from feecdb.families.variants import MOMENTS, Variant

FAMILIES: dict[str, Family] = {
    module.FAMILY.name: module.FAMILY
    for module in (p_minus, p, q_minus, s, s_minus, w_minus, tnt, y_minus)
}
VARIANTS: dict[str, Variant] = {MOMENTS.name: MOMENTS} | {
    module.VARIANT.name: module.VARIANT
    for module in (hierarchical, equispaced, spectral, mimetic, split, fdm)
}
