"""DOF diagrams as small SVG. A page has a hundred of them, for which matplotlib is too slow."""

from __future__ import annotations

from functools import lru_cache
from html import escape
from itertools import groupby

import numpy as np

from feecdb.arrays import Array
from feecdb.naming.face_counts import FaceCounts
from feecdb.pictures.diagram import (
    COLOURS,
    HIDDEN_OPACITY,
    REACH,
    TINT_OPACITY,
    Mark,
    badge_width,
    diagram,
)

_SCALE = 200


def _xy(point: Array) -> str:
    return f"{_SCALE * point[0]:.0f} {-_SCALE * point[1]:.0f}"


def _shape(mark: Mark) -> str:
    move = f'transform="translate({_xy(mark.at)})"'
    if mark.label:
        width = round(_SCALE * badge_width(mark.label))
        box = f'x="{-width / 2}" y="-19" width="{width}" height="38" rx="19" fill="#fff"'
        text = f'<text y="9" stroke="none">{mark.label}</text>'
        return f'<g {move}><rect class="badge" {box}/>{text}</g>'
    if mark.vector is None:
        return f'<circle {move} r="6"/>'
    tip, along = mark.at + mark.vector, 0.045 * mark.vector / np.linalg.norm(mark.vector)
    base, across = tip - along, 0.5 * np.array([-along[1], along[0]])
    head = f"M{_xy(base + across)}L{_xy(tip)}L{_xy(base - across)}z"
    return f'<path d="M{_xy(mark.at)}L{_xy(base)}{head}" stroke-width="3"/>'


def _tint(d: int, corners: Array) -> str:
    width = {0: 13, 1: 4}.get(d, 0)
    path = f'd="M{"L".join(map(_xy, corners))}z"'
    # The paper below keeps a face's colour from mixing with that of a larger face.
    return (
        f'<path class="badge" {path} fill="#fff"/><path class="d{d}" color="{COLOURS[d]}" {path} '
        f'fill="currentColor" fill-opacity="{TINT_OPACITY}" stroke="currentColor" '
        f'stroke-width="{width}" stroke-linecap="round"/>'
    )


@lru_cache(maxsize=2048)
def diagram_svg(
    name: str, dofs: FaceCounts, proxy: str | None = None, *, numbered: bool = False
) -> str:
    """Draw a diagram whose classes ``d0``, ``d1``, … let a style sheet change its colours."""
    tints, edges, marks, numbers = diagram(dofs, proxy)
    width = round(2 * REACH * _SCALE)
    height = width if dofs.cell.n > 1 else width // 3
    parts = [
        f'<svg class="diagram" viewBox="{-width // 2} {-height // 2} {width} {height}" role="img" '
        f'aria-label="The DOFs of {escape(name)}" stroke-width="2" stroke-linejoin="round" '
        'text-anchor="middle" font-family="sans-serif" font-size="26" font-weight="600">'
    ]
    parts += [_tint(d, corners) for d, corners in tints if d >= 2]
    for is_hidden, style in ((True, 'stroke-dasharray="5 5" opacity=".6"'), (False, "")):
        lines = "".join(f"M{_xy(a)}L{_xy(b)}" for a, b, hidden in edges if hidden == is_hidden)
        thickness = 1.6 if dofs.cell.n < 4 else 4.8 / dofs.cell.n
        parts.append(
            f'<path class="edges" d="{lines}" color="#777" stroke="currentColor" '
            f'stroke-width="{thickness:.1f}" {style}/>'
        )
    parts += [_tint(d, corners) for d, corners in tints if d < 2]
    for number, at in enumerate(numbers if numbered else ()):
        place = f'transform="translate({_xy(at)})" y="4" font-size="11"'
        parts.append(
            f'<text class="edges" {place} color="#777" fill="currentColor">{number}</text>'
        )
    for (d, is_hidden), group in groupby(marks, lambda mark: (mark.dimension, mark.is_hidden)):
        parts.append(
            f'<g class="d{d}" color="{COLOURS[d]}" fill="currentColor" stroke="currentColor" '
            f'opacity="{HIDDEN_OPACITY if is_hidden else 1}">{"".join(map(_shape, group))}</g>'
        )
    return "".join([*parts, "</svg>"])
