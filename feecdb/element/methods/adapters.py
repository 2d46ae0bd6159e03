"""The ways out to files and other libraries, each of which is loaded when it is first asked for."""

from __future__ import annotations

import os
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

from feecdb.element.core import with_proxy
from feecdb.errors import InvalidArgument, path_text, require, several

if TYPE_CHECKING:
    from feecdb.element.element import Element


def to_basix(self: Element, proxy: str | None = None, *, dtype: Any = float) -> Any:
    """Make a custom Basix element with the same basis, for n ≤ 3.

    Basix has one DOF transformation for all faces of a shape. So for a product whose faces differ,
    use its tables and its interpolation, but take T from `orientation`.

    Parameters
    ----------
    proxy : {"curl", "div", "scalar"}, optional
        Give n-forms ``"scalar"``: Basix cannot map densities, and so DOLFINx cannot interpolate
        or evaluate them.
    dtype : {float64, float32}
        That of the mesh's coordinates.

    Returns
    -------
    basix.finite_element.FiniteElement
    """
    require("basix", "fenics")
    from feecdb.interop.fenics import to_basix

    return to_basix(with_proxy(self, proxy), dtype)


def to_ufl(self: Element, proxy: str | None = None, *, dtype: Any = float) -> Any:
    """Make an element for UFL forms, FFCx and DOLFINx, for n ≤ 3.

    Parameters
    ----------
    proxy, dtype
        As for `to_basix`.

    Returns
    -------
    ufl.AbstractFiniteElement
    """
    require("ufl", "fenics")
    _check_faces(self, "DOLFINx")
    return require("basix.ufl", "fenics").wrap_element(self.to_basix(proxy, dtype=dtype))


def to_skfem(self: Element, proxy: str | None = None) -> Any:
    """Make a scikit-fem element that orients itself on any mesh, for n ≤ 3.

    Parameters
    ----------
    proxy : {"curl", "div", "scalar"}, optional

    Returns
    -------
    skfem.Element
    """
    require("skfem", "skfem")
    from feecdb.interop.scikit_fem import to_skfem

    _check_faces(self, "scikit-fem")
    return to_skfem(with_proxy(self, proxy))


def _check_faces(self: Element, library: str) -> None:
    if self.n <= 3 and not self._core.record.has_symmetric_faces:
        raise InvalidArgument(
            f"{library} needs the same DOFs on all faces of one shape, however they are turned, "
            f"and those of {self.key} differ: use feecdb.assembly, or equal degrees"
        )


def export(
    self: Element,
    path: str | os.PathLike[str],
    format: str | None = None,
    *,
    quadrature_degree: int | Sequence[int] | None = None,
    rule: str = "gauss",
    proxy: str | None = None,
) -> list[str]:
    """Write the element to a file, as ``feecdb get`` does.

    Parameters
    ----------
    path : str or path
        A file, or a folder in which the file gets the element's name.
    format : {"hdf5", "json", "npz", "latex", "summary", "c", "cpp", "python", "matlab", "rust"}
        By default the one that the file's suffix implies, and for a folder ``"hdf5"``.
    quadrature_degree : int or sequence of int, optional
        The dense tables to add to an HDF5 file, or the degree of the rule in source.
    rule : str
        The kind of those rules, as for `feecdb.quadrature`.
    proxy : {"curl", "div"}, optional
        For 1-forms in 2D: the vector proxy, in place of the element's own.

    Returns
    -------
    list of str
        The absolute path of the file, and for ``"c"`` that of its header too.
    """
    from feecdb.export.writing import SUFFIXES, choose_format, write

    output = os.path.expanduser(path_text("path", path))
    form = choose_format(format, output, SUFFIXES, "hdf5")
    degrees = [] if quadrature_degree is None else several(quadrature_degree)
    return write(with_proxy(self, proxy), output, form, degrees, rule)


def plot(self: Element, basis: int | None = None) -> Any:
    """Draw the DOF diagram, or one basis function.

    Parameters
    ----------
    basis : int, optional
        The number of the function to draw.

    Returns
    -------
    matplotlib.figure.Figure
    """
    require("matplotlib", "plot")
    from feecdb.pictures.figure import draw

    return draw(self, basis)


def as_html(self: Element) -> str:
    """Show the element in a notebook."""
    from feecdb.pictures import notebook

    return notebook.as_html(self)
