"""How an element shows itself in a notebook."""

from __future__ import annotations

from html import escape
from typing import TYPE_CHECKING

from feecdb.element.core import core_of
from feecdb.naming.classical import classical_names
from feecdb.naming.keys import id_of
from feecdb.pictures.svg import diagram_svg

if TYPE_CHECKING:
    from feecdb.element.element import Element


def as_html(element: Element) -> str:
    """Put the DOF diagram beside the main facts. This needs no extra."""
    key, dofs = element.key, core_of(element).record.face_counts
    lines = [
        f"{element.dim} DOFs, {element.sobolev} on the {element.cell.name}",
        ", ".join(classical_names(key, synonyms=True)),
        *(words for _, words in dofs.in_words()),
    ]
    text = "<br>".join(escape(line) for line in lines if line)
    return (
        '<div style="display:flex;gap:1.5em;align-items:center">'
        f'<div style="width:180px">{diagram_svg(str(key), dofs, element.proxy)}</div>'
        f"<div><b>{id_of(element)}</b><br>{text}</div></div>"
    )
