"""An element in LaTeX: its names, its exact basis as forms and as vectors, and its DOFs."""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence

from feecdb.element.core import core_of
from feecdb.element.element import Element
from feecdb.errors import TooLarge
from feecdb.exact.formulas import Terms, most_terms, to_read
from feecdb.export.credit import IN_LATEX, references
from feecdb.export.latex_dofs import face_name, functional, parametrisation
from feecdb.export.latex_terms import pieces, variable_names
from feecdb.export.source.maps import proxy_entries
from feecdb.naming.classical import classical_names

#: About 200 pages of forms.
MAX_TERMS = 100_000


def formulas(element: Element, dofs: Sequence[int]) -> list[list[str]]:
    """Write some basis functions, each in `pieces`."""
    names, forms = variable_names(element.n), to_read(core_of(element).record, dofs)
    return [pieces(names, zip(element.components, form, strict=True)) for form in forms]


def count_terms(element: Element) -> int:
    """Bound the number of terms of one basis function."""
    return most_terms(core_of(element).record)


def _text(text: str) -> str:
    """Keep LaTeX from reading any character of a name as a command."""
    plain = re.sub(r"[#$%&<>\\^_{|}~]", lambda found: rf"\texttt{{\char{ord(found[0])}}}", text)
    return plain.replace("×", r"$\times$")


def _about(element: Element) -> Iterator[str]:
    names = classical_names(element.key, synonyms=True, proxy=element.proxy)
    yield _text(
        f"The finite element {element.key} in {element.sobolev}, in the variant {element.variant}."
        + f" It is also called {', '.join(names)}." * bool(names)
    )
    for line in references(element):
        yield f"Source: {_text(line).translate(IN_LATEX)}."
    yield rf"Fingerprint: {{\footnotesize\texttt{{{element.fingerprint}}}}}"
    points = (", ".join(map(str, x)) for x in element.cell.vertices.astype(int))
    vertices = ", ".join(f"{i}:~$({point})$" for i, point in enumerate(points))
    yield (
        f"The cell $T$ has the vertices {vertices}, "
        r"and a face $f$ is named by its vertices. The basis function $\varphi_i$ is dual to the "
        r"degree of freedom $\ell_i$."
    )
    if _has_vectors(element):
        yield r"The vector field $v_i$ is the proxy of the form $\varphi_i$."


def _has_vectors(element: Element) -> bool:
    return element.proxy in ("curl", "div") and element.n > 1


def _vector(element: Element, form: list[Terms]) -> str:
    entries = []
    for sign, component in proxy_entries(element):
        signed: Terms = {alpha: sign * c for alpha, c in form[component].items()}
        entries.append(" ".join(pieces(variable_names(element.n), [((), signed)])))
    return r",\allowbreak\; ".join(entries)


def _functions(element: Element) -> Iterator[str]:
    """Write the paragraphs of each face: its heading, and its DOFs with their functions."""
    cell, core, names = element.cell, core_of(element), variable_names(element.n)
    last_face = None
    for i, form in enumerate(to_read(core.record, range(element.dim))):
        if (face := core.face_of_dof(i)) != last_face:
            yield rf"\subsection*{{On ${face_name(cell, face)}$}}"
            has_moments = core.record.fact("functionals") == "moments"
            if has_moments and (coordinates := parametrisation(cell, face)):
                yield f"Here ${coordinates}$."
        last_face = face
        dof = " ".join(functional(element, i)) or r"\mbox{a long sum, which the JSON format has}"
        function = " ".join(pieces(names, zip(element.components, form, strict=True)))
        yield rf"\smallskip\hangindent=3em $\ell_{{{i}}}(u) = {dof}$"
        yield rf"\hangindent=3em $\varphi_{{{i}}} = {function}$"
        if _has_vectors(element):
            yield rf"\hangindent=3em $v_{{{i}}} = ({_vector(element, form)})$"


def document(element: Element) -> str:
    """Write the whole element as a document that compiles by itself."""
    if (terms := element.dim * count_terms(element)) > MAX_TERMS:
        raise TooLarge(
            f"the basis of {element.key} has up to {terms:,} terms, and the limit for LaTeX is "
            f"{MAX_TERMS:,}; the json format has the exact basis of any element"
        )
    return "\n".join(
        [
            r"\documentclass{article}",
            r"\setlength{\parskip}{1ex}",
            r"\begin{document}",
            r"\raggedright",
            rf"\section*{{${element.key.latex}$ on the {_text(element.cell.name)}}}",
            "\n\n".join([*_about(element), *_functions(element)]),
            r"\end{document}" + "\n",
        ]
    )
