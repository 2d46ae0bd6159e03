"""Filling a language's template with the description of an element."""

from __future__ import annotations

import hashlib
import re
from collections.abc import Iterable, Iterator
from fractions import Fraction
from functools import cache
from itertools import accumulate, pairwise
from typing import Any

from jinja2 import Environment, PackageLoader, StrictUndefined

from feecdb.calculus.quadrature import Rule
from feecdb.element.element import Element
from feecdb.export.source.description import Description, Table
from feecdb.export.source.faces import alike
from feecdb.export.source.head import as_ascii, head
from feecdb.export.source.maps import Maps
from feecdb.export.source.names import C_LIBRARY_NAMES
from feecdb.export.source.polynomials import Polynomial
from feecdb.export.source.short_sums import ShortSum, short_sums

_FUNCTIONS = {"u": "tabulate", "du": "tabulate_d", "partials": "tabulate_derivatives"}
_LINE_WIDTH = 100
#: Stands in a file for the hash of all its text, until that is known.
_DIGEST = "@digest@"
#: Up to this many sums and terms, C++ has them as statements. Those are several times faster than
#: a table, but slow to compile.
_MOST_SUMS, _MOST_TERMS = 450, 5200


def _filled(items: Iterable[object], start: str, end: str, indent: int, more: str = "") -> str:
    """Set items between `start` and `end` on as few lines as may be; `more` continues a line."""
    words = list(map(str, items))
    lines = [start + "".join(words[:1])]
    for word in words[1:]:
        if len(lines[-1]) + 1 + len(word) + max(len(more), len(end)) > _LINE_WIDTH:
            lines[-1] += more
            lines.append(" " * indent + word)
        else:
            lines[-1] += f" {word}"
    return "\n".join(lines) + end


def _listed(items: Iterable[object], start: str, end: str, indent: int = 8, more: str = "") -> str:
    """Do that with commas between the items."""
    words = list(map(str, items))
    return _filled([*(f"{word}," for word in words[:-1]), *words[-1:]], start, end, indent, more)


def _each(rows: Iterable[Iterable[object]], pattern: str) -> Iterator[str]:
    """Format each row by a pattern such as ``"(%s, %s)"``."""
    return (pattern % tuple(row) for row in rows)


def _spans(lengths: Iterable[int]) -> list[tuple[int, int]]:
    """Give the start and end of each of some lists, when they stand one after another."""
    return list(pairwise([0, *accumulate(lengths)]))


def _entries(matrix: list[Polynomial]) -> list[tuple[int, int, float, int]]:
    """List (row, column, numerator, denominator)."""
    return [(i, j, factor, row.divisor) for i, row in enumerate(matrix) for j, factor in row.terms]


def _cpp_product(factor: float, divisor: int, value: str) -> str:
    """Write a term. Compilers work out a fraction, with all the digits of the number type."""
    if isinstance(factor, float):
        return f"T({factor}) * {value}"
    above, below = Fraction(factor, divisor).as_integer_ratio()
    if below > 1:
        return f"T({above}.) / T({below}.) * {value}"
    return value if above == 1 else f"T({above}.) * {value}"


def _cpp_statement(short: ShortSum, number: int) -> str:
    """Write a sum as an assignment to ``out[number]``."""
    terms = [(factor, f"psi[{mode}]") for mode, factor in short.modes.items()]
    # Earlier sums come last, so that the processor need not wait for them.
    terms += [(factor, f"out[{i}]") for i, factor in short.earlier.items()]
    words = [_cpp_product(factor, short.divisor, value) for factor, value in terms[:1]]
    for factor, value in terms[1:]:
        sign = "-" if factor < 0 else "+"
        words.append(f"{sign} {_cpp_product(abs(factor), short.divisor, value)}")
    return _filled(words or ["T(0.)"], f"    out[{number}] = ", ";", 8)


def _label(number: int, table: Table, base: int = 0) -> str:
    """Name the DOF whose sums start with this one, or give no text."""
    row, component = divmod(number, table.shape[-1])
    axis, dof = divmod(row, table.shape[-2])
    if component or table.products:
        return ""
    return f"DOF {base + dof}" + f", along axis {base + axis}" * (len(table.shape) == 3)


def _remainders(ends: list[int], one: str, coordinate: str, base: int = 0) -> list[str]:
    """Write s for each axis: 1 − the later coordinates of the same simplex."""
    return [
        " - ".join([one, *(coordinate % (base + later) for later in range(axis + 1, end))])
        for axis, end in enumerate(ends)
    ]


def _is_short(polynomials: list[Polynomial]) -> bool:
    terms = sum(len(polynomial.terms) for polynomial in polynomials)
    return len(polynomials) <= _MOST_SUMS and terms <= _MOST_TERMS


@cache
def _templates() -> Environment:
    environment = Environment(
        loader=PackageLoader("feecdb.export.source"),
        undefined=StrictUndefined,
        trim_blocks=True,
        keep_trailing_newline=True,
    )
    filters: dict[str, Any] = {
        "filled": _filled,
        "listed": _listed,
        "maps": Maps,
        "alike": alike,
        "label": _label,
        "remainders": _remainders,
        "function": lambda table: _FUNCTIONS[table.name],
        "each": _each,
        "spans": _spans,
        "entries": _entries,
        "short_sums": short_sums,
        "cpp_statement": _cpp_statement,
        "from_1": lambda numbers: [number + 1 for number in numbers],
        "first_from_1": lambda term: (term[0] + 1, term[1]),
        "second_as_float": lambda term: (term[0], float(term[1])),
        "count_and_divisor": lambda polynomial: (len(polynomial.terms), polynomial.divisor),
        "flat": lambda product: (product.entry, *product.polynomials),
        "tuple": tuple,
    }
    environment.filters.update(filters)
    environment.tests["short"] = _is_short
    return environment


def render(element: Element, language: str, name: str, rule: Rule) -> bytes:
    """Write the file whose namespace, module or class has this name."""
    description = Description(element, rule)
    public = {key: value for key, value in vars(description).items() if not key.startswith("_")}
    tables = description.u, description.du, description.partials
    template = _templates().get_template(description.recurrence.template or f"{language}.jinja")
    text = template.render(
        public,
        language=language,
        name=name,
        digest=_DIGEST,
        c_library_names=C_LIBRARY_NAMES,
        head=head(description, base=1 if language == "matlab" else 0),
        is_product=description.factor_count > 1,
        tables=[table for table in tables if table.size],
    )
    # Python writes 1e-05, in which older versions of clippy see excess precision.
    text = re.sub(r"(?<=\de-)0", "", as_ascii(text))
    return text.replace(_DIGEST, hashlib.sha256(text.encode()).hexdigest()[:16]).encode()
