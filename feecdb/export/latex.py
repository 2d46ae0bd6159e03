"""The exact basis in LaTeX."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import sympy

from feecdb.element.element import Element
from feecdb.element.symbolic import variables
from feecdb.errors import TooLarge

#: About 200 pages.
MAX_TERMS = 100_000


def count_terms(element: Element) -> int:
    """Bound the number of terms of one basis function."""
    is_product = element._record.arrays["product/parts"].shape[1] > 1
    components = 1 if is_product and max(element.cell.factors) == 1 else len(element.components)
    return components * len(element.modes)


def pieces(element: Element, form: Sequence[Any]) -> list[str]:
    """Write a form as pieces of LaTeX, between which a line may break."""
    names = [sympy.latex(x) for x in variables(element.n)]
    result: list[str] = []
    for sigma, polynomial in zip(element.components, form, strict=True):
        if polynomial.is_zero:
            continue
        terms = [_term(names, alpha, c) for alpha, c in sorted(polynomial.terms(), key=_by_degree)]
        if sigma:
            alternator = r" \wedge ".join(f"d{names[i]}" for i in sigma)
            if len(terms) > 1:
                terms[0], terms[-1] = f"+ ({terms[0].removeprefix('+ ')}", f"{terms[-1]})"
            terms[-1] = f"{terms[-1]}\\,{alternator}".replace(" 1\\,", " ")
        result += terms
    return [result[0].removeprefix("+ "), *result[1:]]


def _by_degree(term: tuple[tuple[int, ...], Any]) -> tuple[int, list[int]]:
    return -sum(term[0]), [-a for a in term[0]]


def _term(names: list[str], alpha: tuple[int, ...], coefficient: Any) -> str:
    powers = [x if a == 1 else f"{x}^{{{a}}}" for x, a in zip(names, alpha, strict=True) if a]
    size = [] if powers and abs(coefficient) == 1 else [sympy.latex(abs(coefficient))]
    return " ".join(["+" if coefficient > 0 else "-", *size, *powers])


def document(element: Element) -> str:
    """Write the whole basis as a document that compiles by itself."""
    if (terms := element.dim * count_terms(element)) > MAX_TERMS:
        raise TooLarge(
            f"the basis of {element.key} has up to {terms:,} terms, and the limit for LaTeX is "
            f"{MAX_TERMS:,}; the json format has the exact basis of any element"
        )
    cell = element.cell.name.replace("×", r"$\times$")
    functions = [
        rf"\hangindent=3em $\varphi_{{{i}}} = {' '.join(pieces(element, form))}$"
        for i, form in enumerate(element.basis())
    ]
    return "\n".join(
        [
            r"\documentclass{article}",
            r"\setlength{\parskip}{1ex}",
            r"\begin{document}",
            r"\raggedright",
            rf"\section*{{${element.key.latex}$ on the {cell}}}",
            "\n\n".join(functions),
            r"\end{document}" + "\n",
        ]
    )
