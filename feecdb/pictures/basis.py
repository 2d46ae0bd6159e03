"""One basis function: colour for scalars, and arrows for vectors."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np
from matplotlib import colormaps
from matplotlib.cm import ScalarMappable
from matplotlib.colors import Normalize
from matplotlib.figure import Figure

from feecdb.arrays import Array
from feecdb.calculus.cells import Cell, factor_axes

if TYPE_CHECKING:
    from feecdb.element.element import Element


def _lattice(cell: Cell, steps: int) -> Array:
    grid = np.indices((steps + 1,) * cell.n).reshape(cell.n, -1).T
    for axes in factor_axes(cell):
        grid = grid[grid[:, axes].sum(axis=1) <= steps]
    return grid / steps


def _section(element: Element, number: int) -> tuple[Cell, Array, Array]:
    """Cut the cell down to three dimensions, near the function's own face.

    Returns the section's shape, its size along each axis, and the fixed further coordinates.
    """
    cell = element.cell
    centre = cell.vertices[list(element._face_of_dof(number))].mean(axis=0)
    through = 0.8 * centre + 0.2 * cell.vertices.mean(axis=0)
    kept = [axes for axes in factor_axes(cell) if axes.start < 3]
    sizes = np.ones(min(cell.n, 3))
    sizes[kept[-1]] -= through[3 : kept[-1].stop].sum()
    return Cell(tuple(min(axes.stop, 3) - axes.start for axes in kept)), sizes, through[3:]


def draw_function(figure: Figure, element: Element, number: int) -> None:
    """Draw a function on the cell or, above three dimensions, on a section of it."""
    shape, sizes, fixed = _section(element, number)
    is_arrows = element.proxy is not None and element.n <= 3
    steps = {1: 400, 2: 13 if is_arrows else 80, 3: 5 if is_arrows else 9}[shape.n]
    if shape.n == 3:
        steps += 3 - len(shape.factors)
    # A lattice that is too coarse can fall on the zeros of a function of high degree.
    points = _lattice(shape, max(steps, element.r + 1)) * sizes
    full = np.hstack([points, np.tile(fixed, (len(points), 1))])
    values = element.evaluate(np.arange(element.dim) == number, full)[0]
    is_scalar = values.shape[1] == 1
    shades = values[:, 0] if is_scalar else np.linalg.norm(values, axis=1)
    top = np.abs(shades).max() or 1.0
    scale = ScalarMappable(
        Normalize(-top * is_scalar, top), colormaps["RdBu_r" if is_scalar else "viridis_r"]
    )

    title = rf"$\varphi_{{{number}}}$ of ${element.key.latex}$"
    if is_arrows:
        title += f", {element.proxy} proxy"
    elif not is_scalar:
        title = f"Norm of {title}"
    if len(fixed):
        title += " at " + ", ".join(f"$x_{i}$ = {x:.2g}" for i, x in enumerate(fixed, 3))
    figure.suptitle(title, fontsize=11 if len(fixed) < 2 else 8.5)
    if shape.n == 1:
        axes: Any = figure.add_axes((0.17, 0.14, 0.78, 0.73), xlabel="x")
        axes.axhline(0, color="0.7", linewidth=0.8)
        axes.plot(points[:, 0], shades)
        return
    is_solid = shape.n == 3
    axes = figure.add_axes((0, 0.01, 0.82, 0.89), projection="3d" if is_solid else None)
    _draw_frame(axes, shape, sizes)
    colours = scale.to_rgba(shades)
    if is_arrows:
        arrows = element.to_proxy(values) * (1.1 / steps / top)
        _draw_arrows(axes, points, arrows, colours, shades > 0.03 * top)
    elif is_solid:
        shown = np.abs(shades) > 0.06 * top
        areas = 2 + 45 * np.abs(shades[shown]) / top
        axes.scatter(*points[shown].T, c=colours[shown], s=areas, depthshade=False, linewidths=0)
    else:
        axes.tricontourf(*points.T, shades, np.linspace(-1.001, 1.001, 42) * top, cmap=scale.cmap)
    figure.colorbar(scale, figure.add_axes((0.83, 0.14, 0.03, 0.66))).ax.tick_params(labelsize=8)


def _draw_frame(axes: Any, shape: Cell, sizes: Array) -> None:
    corners = shape.vertices * sizes
    for edge in shape.faces(1):
        axes.plot(*corners[list(edge)].T, color="0.45", linewidth=0.9)
    axes.set_axis_off()
    names = "xyz"[: shape.n]
    for name, end in zip(names, np.diag(sizes), strict=True):
        axes.text(*(1.1 * end - 0.03 * sizes), f"${name}$", color="0.35", ha="center", va="center")
    if shape.n == 3:
        axes.set(**{f"{name}lim": (0, size) for name, size in zip(names, sizes, strict=True)})
        axes.set_box_aspect((1, 1, 1), zoom=0.98)
        axes.view_init(20, -62 if len(shape.factors) == 3 else 28)
    else:
        axes.set(aspect="equal", xlim=(-0.14, 1.14), ylim=(-0.14, 1.14))


def _draw_arrows(axes: Any, points: Array, arrows: Array, colours: Array, shown: Array) -> None:
    parts, colours = (*points[shown].T, *arrows[shown].T), colours[shown]
    if points.shape[1] == 2:
        axes.quiver(*parts, color=colours, angles="xy", scale_units="xy", scale=1, width=0.007)
    else:
        # mplot3d draws all shafts, then one side of all heads, then the other.
        axes.quiver(*parts, colors=np.tile(colours, (3, 1)), linewidths=1.1)
