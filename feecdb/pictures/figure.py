"""Figures, made without pyplot so that they need no screen and share no state."""

from __future__ import annotations

import io
from typing import TYPE_CHECKING, Any

import numpy as np
from matplotlib.colors import to_rgb
from matplotlib.figure import Figure
from matplotlib.layout_engine import ConstrainedLayoutEngine
from matplotlib.lines import Line2D

from feecdb.element.core import core_of
from feecdb.errors import whole_number
from feecdb.naming.classical import classical_names
from feecdb.naming.keys import id_of
from feecdb.pictures.basis import draw_function
from feecdb.pictures.diagram import COLOURS, HIDDEN_OPACITY, REACH, TINT_OPACITY, Mark, diagram

if TYPE_CHECKING:
    from feecdb.element.element import Element

MEDIA_TYPES = ("png", "svg", "pdf")


class _Picture(Figure):
    def _repr_png_(self) -> bytes:
        """Show in a notebook even where pyplot has never been imported."""
        return render(self, "png")


def render(figure: Figure, form: str) -> bytes:
    """Give a figure as the bytes of a file."""
    buffer = io.BytesIO()
    figure.savefig(buffer, format=form, dpi=144)
    return buffer.getvalue()


def draw(element: Element, basis: int | None) -> Figure:
    """Draw the DOF diagram, or a basis function."""
    if basis is None:
        return _draw_diagram(element)
    figure = _Picture(figsize=(4, 3.5))
    draw_function(figure, element, whole_number("basis", basis, 0, element.dim - 1))
    return figure


def _draw_diagram(element: Element) -> Figure:
    key, dofs = element.key, core_of(element).record.face_counts
    size = 4.6, 5.4 if key.n > 1 else 2.4
    figure = _Picture(figsize=size, layout=ConstrainedLayoutEngine(h_pad=0.12))
    height = REACH if key.n > 1 else REACH / 4
    axes = figure.add_subplot(aspect="equal", xlim=(-REACH, REACH), ylim=(-height, height))
    axes.set_axis_off()
    tints, edges, marks, numbers = diagram(dofs, element.proxy)
    for start, end, is_hidden in edges:
        dashes, shade = ("--", "0.7") if is_hidden else ("-", "0.35")
        axes.plot(*zip(start, end, strict=True), dashes, color=shade, linewidth=1.1, zorder=-2)
    for d, corners in tints:
        if d < 2:
            axes.plot(*corners.T, "o-"[d], color=COLOURS[d], linewidth=3, markersize=9, zorder=-1)
        else:
            pale = 1 - TINT_OPACITY * (1 - np.array(to_rgb(COLOURS[d])))
            axes.fill(*corners.T, color=pale, linewidth=0, zorder=-3)
    for number, (x, y) in enumerate(numbers if key.n <= 3 else ()):
        axes.text(x, y, str(number), color="0.4", size=9, ha="center", va="center")
    for order, mark in enumerate(marks):
        _draw_mark(axes, mark, order)

    names = ", ".join(classical_names(key, proxy=element.proxy))
    variant = "" if id_of(element).is_default else element.variant
    facts = " · ".join(filter(None, [f"{element.dim} DOFs", names, variant]))
    axes.set_title(f"${key.latex}$ on the {element.cell.name}\n{facts}")
    handles = [
        Line2D([], [], marker="s", linestyle="", color=COLOURS[d], label=words)
        for d, words in dofs.in_words()
    ]
    figure.legend(handles=handles, loc="outside lower center", frameon=False, fontsize=9.5)
    return figure


def _draw_mark(axes: Any, mark: Mark, order: int) -> None:
    colour, alpha = COLOURS[mark.dimension], HIDDEN_OPACITY if mark.is_hidden else 1
    style = {"color": colour, "alpha": alpha, "zorder": order}
    if mark.label:
        box = {"boxstyle": "round,pad=0.35,rounding_size=0.8", "fc": "white", "ec": colour}
        text = {"ha": "center", "va": "center", "size": 12, "weight": "bold"}
        axes.text(*mark.at, mark.label, bbox=box, **text, **style)
    elif mark.vector is None:
        axes.plot(*mark.at, "o", markersize=9, **style)
    else:
        head = {"head_width": 0.046, "head_length": 0.046, "length_includes_head": True}
        axes.arrow(*mark.at, *mark.vector, width=0.011, linewidth=0, **head, **style)
