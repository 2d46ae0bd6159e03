"""The element that users hold, and its ways out to other libraries."""

from __future__ import annotations

from typing import Any

from feecdb.element.methods.operators import Operators
from feecdb.element.methods.placement import Placement
from feecdb.errors import require


class Element(Operators, Placement):
    """A finite element of differential forms, from `feecdb.get`, `named` or `load`.

    Elements are immutable, hashable and picklable, and equal if their keys and variants are.

    Attributes
    ----------
    family : str
    n, k, r : int
        The dimension, the form degree and the polynomial degree.
    key : Key
        The named tuple (family, n, k, r).
    variant : str
    dim : int
        The number of DOFs.
    max_degree : int
        The highest total degree; above r for the families on cubes and prisms. On the pyramid,
        the highest in any of x/(1−z), y/(1−z) and z.
    cell : Cell
    components : tuple of tuple of int
        The σ of each component's alternator dx^σ.
    proxy : {"curl", "div", "scalar", None}
        The proxy that methods use if they are given none.
    sobolev : str
        ``"H1"``, ``"H(curl)"``, ``"H(div)"``, ``"L2"``, or else such as ``"HLambda2"``.
    fingerprint : str
        SHA-256 of the exact content, the same on every machine.
    """

    def to_basix(self, proxy: str | None = None, *, dtype: Any = float) -> Any:
        """Make a custom Basix element with the same basis, for n ≤ 3.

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

        return to_basix(self._with_proxy(proxy), dtype)

    def to_ufl(self, proxy: str | None = None, *, dtype: Any = float) -> Any:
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
        return require("basix.ufl", "fenics").wrap_element(self.to_basix(proxy, dtype=dtype))

    def to_skfem(self, proxy: str | None = None) -> Any:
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

        return to_skfem(self._with_proxy(proxy))

    def plot(self, basis: int | None = None) -> Any:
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

    def _repr_html_(self) -> str:
        from feecdb.pictures.notebook import as_html

        return as_html(self)
