"""The way in for elements of a user's own."""

from __future__ import annotations

import time
from collections.abc import Mapping, Sequence
from typing import Any

from feecdb.calculus.cells import Cell
from feecdb.element.element import Element


def define(
    name: str,
    cell: str | Cell,
    k: int,
    shape_functions: Sequence[Any],
    weights: Mapping[Any, Sequence[Any]],
    *,
    proxy: str | None = None,
    conforming: bool = True,
) -> Element:
    """Define an element by its shape functions and its moments, and prove it exactly.

    A form is a rational number or a SymPy polynomial with rational coefficients, in x, y, z, w or
    x0, x1, …, or a list of one for each component. In a list of forms, a `Key` or an `Element`
    stands for all its basis functions.

    Parameters
    ----------
    name : str
        Up to 40 letters, digits, hyphens and underscores. The key is
        ``("custom.<name>", n, k, r)``, with r the highest total degree.
    cell : str or Cell
        Any product of simplices.
    k : int
        The form degree.
    shape_functions : list of forms
        They need only span the space.
    weights : mapping from int or str to list of forms
        For the faces of a dimension d, or of a shape such as ``"triangle"``, the (d − k)-forms q of
        the DOFs ∫ tr u ∧ q, in the face's own coordinates. On a vertex the integral is the value.
    proxy : {"curl", "div", "scalar"}, optional
        With one, shape functions are vectors, and a weight is what the trace is multiplied by: a
        scalar on an edge or for a normal component, and otherwise a vector in a dot product.
    conforming : bool
        If false, neighbours need not have the same traces, and `Element.sobolev` is ``"L2"``.

    Returns
    -------
    Element

    Raises
    ------
    InvalidArgument
        With a counter-example, if the DOFs are not unisolvent, if a face's weights lack its
        symmetry, or if the element is not conforming.
    """
    from feecdb.build.whole import completed
    from feecdb.custom.definition import defined_record

    start = time.perf_counter()
    exact = defined_record(name, cell, k, shape_functions, weights, proxy, conforming)
    return Element(completed(exact, start))
