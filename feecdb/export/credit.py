"""Whose work an element or a quadrature rule is, as text and as BibTeX."""

from __future__ import annotations

from feecdb._version import __version__
from feecdb.calculus.cells import Cell
from feecdb.calculus.published_rules import NOTICES, source_of
from feecdb.calculus.quadrature import Rule, count_points, quadrature
from feecdb.element.element import Element
from feecdb.naming.keys import id_of
from feecdb.naming.sources import Paper, authors, papers, sources

#: The letters in the papers that BibTeX cannot sort, or that plain LaTeX cannot set.
IN_LATEX = str.maketrans({"é": r"{\'e}", "ś": r"{\'s}", "–": "--", "ℝ": "R", "³": "$^3$"})
_FEECDB = {
    "label": "feecdb",
    "year": "2026",
    "author": "{The feecdb developers}",
    "title": "feecdb: a database of finite element differential forms",
    "note": f"Version {__version__}",
}


def notices(cell: Cell, rule: Rule) -> list[str]:
    """List the notices that go with a rule's numbers. Gauss rules are computed, and need none."""
    if rule.kind != "compact" or len(quadrature(cell, *rule)[1]) == count_points(cell, rule.degree):
        return []
    # A simplex with no published rule has the conical product of a lower one's.
    lower = ([source_of(d, rule.degree) for d in range(m, 1, -1)] for m in cell.factors)
    return sorted({NOTICES[next(filter(None, names))] for names in lower if any(names)})


def references(element: Element) -> list[str]:
    """Write a line for each of an element's papers."""
    return [
        f"{authors(paper)}, {paper['title']} ({paper['year']})"
        + f", doi:{paper['doi']}" * bool(paper["doi"])
        for paper in sources(id_of(element), element.proxy)
    ]


def _entry(paper: Paper) -> str:
    fields = {name: text.translate(IN_LATEX) for name, text in paper.items() if text}
    kind = "article" if "journal" in fields else "incollection" if "booktitle" in fields else "misc"
    label = fields.pop("label")
    fields["title"] = f"{{{fields['title']}}}"  # Further braces keep the capitals.
    body = "".join(f"  {name} = {{{text}}},\n" for name, text in fields.items())
    return f"@{kind}{{{label},\n{body}}}\n"


def bibtex(element: Element, rules: list[Rule]) -> str:
    """Cite an element's papers, those of some quadrature rules on its cell, and feecdb."""
    named = " ".join(notice for rule in rules for notice in notices(element.cell, rule))
    cited = sources(id_of(element), element.proxy)
    cited += [paper for paper in papers().values() if paper["doi"] and paper["doi"] in named]
    comment = (
        f"% The finite element {element.key}, in the variant {element.variant}.\n"
        f"% Its fingerprint is {element.fingerprint}.\n"
    )
    return "\n".join([comment, *map(_entry, [*cited, _FEECDB])])
