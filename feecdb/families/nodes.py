"""Nodes in any cell from nodes on the interval.

On simplices they are those of T. Isaac, "Recursive, parameter-free, explicitly defined
interpolation nodes for simplices" (2020): symmetric, and on a face the face's own.
"""

from __future__ import annotations

from collections.abc import Callable
from functools import cache
from itertools import product

from feecdb.calculus.cells import Cell
from feecdb.calculus.cones import is_cone
from feecdb.calculus.forms import Number
from feecdb.calculus.indices import Index

Point = tuple[Number, ...]


def lattice(
    shape: Cell, on_interval: Callable[[int], list[Number]], degree: int, margin: int
) -> list[Point]:
    """List the nodes of a simplex or a cone, the first coordinate fastest.

    A `margin` of 1 leaves out those on the boundary.
    """
    nodes = cache(on_interval)

    @cache
    def barycentric(alpha: Index) -> Point:
        """Average the nodes on the facets that are got by dropping one entry of α."""
        if len(alpha) == 1:
            return (1,)
        total = sum(alpha)
        weights = [nodes(total)[total - a] for a in alpha]
        sums = [0] * len(alpha)
        for i, weight in enumerate(weights):
            on_facet = barycentric(alpha[:i] + alpha[i + 1 :])
            on_facet = (*on_facet[:i], 0, *on_facet[i:])
            sums = [before + weight * b for before, b in zip(sums, on_facet, strict=True)]
        return tuple(entry / sum(weights) for entry in sums)

    indices = [beta[::-1] for beta in product(range(margin, degree + 1), repeat=shape.n)]
    if is_cone(shape):
        inside = [beta for beta in indices if max(beta[:-1]) + beta[-1] <= degree - margin]
        return [_in_cone(barycentric, beta, degree) for beta in inside]
    inside = [beta for beta in indices if sum(beta) <= degree - margin]
    return [barycentric((degree - sum(beta), *beta))[1:] for beta in inside]


def _in_cone(barycentric: Callable[[Index], Point], beta: Index, degree: int) -> Point:
    """Blend the nodes of the triangular sections along each axis, which the sides have."""
    *across, layer = beta
    width = degree - layer
    sections = [barycentric((width - i, i, layer)) for i in across]
    on_edge = barycentric((width, 0, layer))[2]
    z = on_edge + sum(height - on_edge for _, _, height in sections)
    if width == 0:
        return (*((1 - z) / 2 for _ in across), z)
    return (*((1 - z) * right / (left + right) for left, right, _ in sections), z)
