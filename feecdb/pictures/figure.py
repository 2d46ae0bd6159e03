"""Figures, made without pyplot so that they need no screen and share no state."""

from __future__ import annotations

import io
from typing import TYPE_CHECKING

from matplotlib.figure import Figure
from matplotlib.layout_engine import ConstrainedLayoutEngine
from matplotlib.lines import Line2D

from feecdb.classical import classical_names
from feecdb.errors import whole_number
from feecdb.face_counts import dofs_by_face
from feecdb.pictures.basis import draw_function
from feecdb.pictures.diagram import COLOURS, HIDDEN_OPACITY, REACH, diagram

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
    key = element.key
    figure = _Picture(
        figsize=(4.6, 5.4 if key.n > 1 else 2.4), layout=ConstrainedLayoutEngine(h_pad=0.12)
    )
    height = REACH if key.n > 1 else REACH / 4
    axes = figure.add_subplot(aspect="equal", xlim=(-REACH, REACH), ylim=(-height, height))
    axes.set_axis_off()
    edges, marks = diagram(key, element.proxy)
    for start, end, is_hidden in edges:
        dashes, shade = ("--", "0.7") if is_hidden else ("-", "0.35")
        axes.plot(*zip(start, end, strict=True), dashes, color=shade, linewidth=1.1, zorder=-1)
    for order, mark in enumerate(marks):
        colour, alpha = COLOURS[mark.dimension], HIDDEN_OPACITY if mark.is_hidden else 1
        x, y = mark.at
        if mark.label:
            box = {
                "boxstyle": "round,pad=0.35,rounding_size=0.8",
                "fc": "white",
                "ec": colour,
                "alpha": alpha,
            }
            axes.text(
                x,
                y,
                mark.label,
                color=colour,
                alpha=alpha,
                zorder=order,
                bbox=box,
                ha="center",
                va="center",
                size=12,
                weight="bold",
            )
        elif mark.vector is None:
            axes.plot(x, y, "o", color=colour, alpha=alpha, zorder=order, markersize=9)
        else:
            dx, dy = mark.vector
            axes.arrow(
                x,
                y,
                dx,
                dy,
                color=colour,
                alpha=alpha,
                zorder=order,
                width=0.011,
                head_width=0.046,
                head_length=0.046,
                length_includes_head=True,
                linewidth=0,
            )
    names = ", ".join(classical_names(key))
    axes.set_title(
        f"${key.latex}$ on the {element.cell.name}\n{element.dim} DOFs{' · ' * bool(names)}{names}"
    )
    handles = [
        Line2D([], [], marker="s", linestyle="", color=COLOURS[count.dimension], label=str(count))
        for count in dofs_by_face(key)
        if count.dofs_each
    ]
    figure.legend(handles=handles, loc="outside lower center", frameon=False, fontsize=9.5)
    return figure
