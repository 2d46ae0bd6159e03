"""The comment at the top of a file: what the element is, and the caller's conventions."""

from __future__ import annotations

import textwrap
import unicodedata
from collections.abc import Iterator

from feecdb.calculus.indices import alternators
from feecdb.element.element import Element
from feecdb.element.maps import allowed_proxies
from feecdb.export.credit import notices, references
from feecdb.export.source.description import Description
from feecdb.naming.classical import classical_names
from feecdb.naming.keys import id_of
from feecdb.naming.titles import family_title, variant_title

_WIDTH, _INDENT = 94, 13
#: Stands for a space at which no line may break.
_TIE = "~"


def _tied(text: str) -> str:
    return text.replace(" ", _TIE)


def as_ascii(text: str) -> str:
    """Leave nothing on which an old compiler or editor could trip."""
    plain = unicodedata.normalize("NFKD", text.translate(str.maketrans("−–×", "--x")))
    return plain.encode("ascii", "ignore").decode()


def _cell(element: Element, base: int) -> str:
    vertices = element.cell.vertices.astype(int).tolist()
    listed = (f"{base + i}: ({', '.join(map(str, x))})" for i, x in enumerate(vertices))
    return (
        f"Points are in the reference {element.cell.name}, whose vertices are "
        f"{', '.join(map(_tied, listed))}. All numbering starts at {base}."
    )


def _form(symbol: str, n: int, k: int, proxy: str | None, base: int) -> str:
    """Say what the components of a k-form are, and how they map to a cell."""
    axes = "xyz" if n <= 3 else [f"x{base + i}" for i in range(n)]
    names = ", ".join("^".join(f"d{axes[i]}" for i in sigma) for sigma in alternators(n, k))
    if k == 0 or proxy == "scalar":
        return f"{symbol} is a function, and has the same value on a cell."
    if k == n:
        formula = _tied(f"{symbol} / det J")
        return f"{symbol} is a density, the coefficient of {names}. On a cell it is {formula}."
    start = f"{symbol} has the components {_tied(f'({names})') if n <= 3 else names}."
    if proxy == "curl":
        formula = _tied(f"J^-T {symbol}")
        return f"{start} On a cell this vector is {formula}, by the covariant Piola map."
    if proxy == "div":
        entries = (f"{'-' * (i % 2)}{symbol}_{base + n - 1 - i}" for i in range(n))
        vector = _tied(f"v = ({', '.join(entries)})")
        return (
            f"{start} It stands for the vector {vector}, which on a cell is "
            f"{_tied('J v / det J')}, by the contravariant Piola map."
        )
    return (
        f"{start} On a cell its component b is the sum over a of {symbol}_a det(J^-1[a,{_TIE}b]), "
        f"where a and b are sets of {k} axes."
    )


def _derivative(element: Element, base: int) -> str:
    n, k = element.n, element.k
    if k == n:
        return "du is zero, and has no components."
    usual = {0: "gradient", 1: "curl"} | ({n - 1: "divergence"} if element.proxy == "div" else {})
    meaning = f", which is the {usual[k]}" if k in usual and (k != 1 or n <= 3) else ""
    proxy = next(iter(allowed_proxies(n, k + 1)), None)
    return f"du is the exterior derivative{meaning}. {_form('du', n, k + 1, proxy, base)}"


def _paragraphs(description: Description, base: int) -> Iterator[tuple[str, str]]:
    element, rule = description.element, description.rule
    yield "Cell", _cell(element, base)
    mapping = (
        "J is the Jacobian of the map to that cell. push_forward gives the components there, and "
        "to_proxy then gives any vector that they stand for."
    )
    yield "Values", f"{_form('u', element.n, element.k, element.proxy, base)} {mapping}"
    yield "d", _derivative(element, base)
    yield from description.recurrence.notes
    faces = (
        "A face of any dimension is the sorted list of its vertices. Faces come by dimension and "
        "then in lexicographic order, and the DOFs come face by face."
    )
    yield "DOFs", faces
    orientation = (
        "Cells agree on a face's functions after the DOF transformation T, which depends on the "
        "order of a cell's distinct global vertex numbers. The i-th entry of T u is then the "
        "cell's part of a global function, and a cell's matrix A becomes T~A~T^T. The reference "
        "DOFs c of a form become its global DOFs T^-T~c."
    )
    yield "Orientation", orientation
    source = "Gauss-Lobatto rules" if rule.kind == "lobatto" else "Gauss-Jacobi rules"
    if notices(element.cell, rule):
        source = "the published rules that are credited below"
    quadrature = (
        f"The rule has {len(description.weights)} points, from {source}. It is exact for degree "
        f"{rule.degree} in each factor of the cell. On a cell, multiply its weights by |det~J|."
    )
    yield "Quadrature", quadrature


def _licence(description: Description) -> list[str]:
    owed = notices(description.element.cell, description.rule)
    rest = "Keep the notice above with the rule. With the rest you may do"
    freedom = (
        "feecdb wrote this file, which needs nothing of feecdb. "
        f"{rest if owed else 'You may do with it'} as you please: use, change and pass it on, "
        "under any licence and without credit. There is no warranty."
    )
    return [*owed, freedom]


def head(description: Description, base: int) -> list[str]:
    """Write the comment's lines, for a language that numbers from `base`."""
    element = description.element
    names = ", ".join(map(_tied, classical_names(element.key, synonyms=True, proxy=element.proxy)))
    title = (
        f"The finite element {element.key}: {element.k}-forms in {element.sobolev}, "
        f"with {element.dim} DOF{'s' * (element.dim > 1)}."
    )
    about = [
        ("Family", f"{element.family}, {family_title(element.key)}."),
        ("Also called", names and f"{names}."),
        ("Variant", f"{element.variant}. The basis is {variant_title(id_of(element))}."),
        *(("Source", f"{line}.") for line in references(element)),
        ("Fingerprint", element.fingerprint),
    ]

    def wrapped(text: str, label: str = "") -> list[str]:
        first = label.ljust(_INDENT) if label else ""
        wrapper = textwrap.TextWrapper(_WIDTH, first, " " * len(first), break_on_hyphens=False)
        lines = wrapper.wrap(as_ascii(text))
        return [line.replace(_TIE, " ") for line in lines]

    lines = [*wrapped(title), ""]
    for block in (about, _paragraphs(description, base)):
        lines += [line for label, text in block for line in wrapped(text, label)]
        lines.append("")
    return lines + [line for text in _licence(description) for line in wrapped(text)]
