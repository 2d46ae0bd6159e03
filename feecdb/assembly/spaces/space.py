"""The global finite element space on a mesh."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

from numpy.typing import ArrayLike
from scipy.sparse import csr_array

from feecdb.arrays import Array, as_dofs, distinct, frozen
from feecdb.assembly.mesh.mesh import Mesh, core_of_mesh, only_block
from feecdb.assembly.spaces import facets as on_facets
from feecdb.assembly.spaces import functions, matrices, transfers
from feecdb.assembly.spaces.bilinear_form import find_regions
from feecdb.assembly.spaces.bloch import checked_phases
from feecdb.assembly.spaces.coefficients import one_for_none
from feecdb.assembly.spaces.core import SpaceCore
from feecdb.assembly.spaces.numbering import elements_by_block
from feecdb.assembly.spaces.operator import MatrixFreeOperator
from feecdb.assembly.spaces.quadrature_points import Quadrature
from feecdb.client.functions import get
from feecdb.element.core import with_proxy
from feecdb.element.element import Element
from feecdb.element.user_functions import user_function
from feecdb.errors import InvalidArgument
from feecdb.lazy import lazy
from feecdb.naming.keys import id_of
from feecdb.naming.trimmed import trimmed_key
from feecdb.old_pickles import current_space_state


class Space:
    """A conforming finite element space on a mesh, with one element for each shape of cell.

    The methods share these arguments.

    - `f` is a function from points (points, m) to a form's components (points, C(m, k)), or one
      SymPy expression for each component.
    - With ``vectors=True``, values are the element's vector proxies instead of components, and the
      value of an n-form is one number. Coefficients always act on the proxies. So in 3D the 2-form
      with the components [1, 0, 0] is dx ∧ dy, a flux along z, which meets a diagonal's last entry.
    - `facets` is a tag, several tags, None for the whole boundary, or a function that maps the
      centres of the boundary's facets (facets, m) to booleans.
    - `degree` is the quadrature degree. The default allows for cells that are not affine, and for
      the degree of a SymPy polynomial.

    Parameters
    ----------
    mesh : Mesh
    element : Element, or one for each shape
    wave_vector : array_like, shape (m,), optional
        On a periodic mesh, ask for Bloch waves: u(x + a) = exp(i k · a) u(x) for each period a.
        The test function u_i of every integral is then conjugated.
    phases : array_like, shape (periods,), optional
        The Bloch phase of each period, in place of a wave vector. A period may then be a rotation.
        With −1, the antiperiodic condition, all matrices stay real. Unless the phase is 1, the
        DOFs on a rotation's axis are zero: the space leaves them out, and `dof_maps` has −1.

    Attributes
    ----------
    mesh : Mesh
    dim : int
        The number of global DOFs.
    elements : tuple of Element
        The element on each of the mesh's blocks.
    dof_maps : tuple of ndarray of int, shape (cells, element.dim)
        For each block, the local-to-global map. It applies after the DOF transformation.
    """

    def __init__(
        self,
        mesh: Mesh,
        element: Element | Sequence[Element],
        *,
        wave_vector: ArrayLike | None = None,
        phases: ArrayLike | None = None,
    ) -> None:
        self.mesh = mesh
        self.elements = tuple(elements_by_block(mesh, element))
        self._phases = checked_phases(core_of_mesh(mesh), wave_vector, phases)
        self._core = SpaceCore(core_of_mesh(mesh), self.elements, self._phases)
        self._q = self._core.prolongation
        self.dim = self._q.dim
        self.dof_maps = tuple(frozen(self._q.numbers(part.dof_map)) for part in self._core.parts)

    def __getstate__(self) -> dict[str, Any]:
        derived = "_core", "_q", "dim", "dof_maps", "boundary_dofs"
        return {name: value for name, value in self.__dict__.items() if name not in derived}

    def __setstate__(self, state: dict[str, Any]) -> None:
        self.__dict__ = current_space_state(state)
        Space.__init__(self, self.mesh, self.elements, phases=state.get("_phases"))

    def __repr__(self) -> str:
        names = ", ".join(str(id_of(element)) for element in self.elements)
        return f"<Space of {self.dim} DOFs: {names} on {self._core.mesh.cell_count} cells>"

    @classmethod
    def trimmed(
        cls,
        mesh: Mesh,
        k: int,
        r: int | Sequence[int],
        variant: str = "moments",
        proxy: str | None = None,
        *,
        wave_vector: ArrayLike | None = None,
        phases: ArrayLike | None = None,
    ) -> Space:
        """Make the Lagrange, Nédélec, Raviart–Thomas or DG space, on cells of any shapes.

        It takes the family P-, Q-, W- or Y- for each shape, or else a product of P-, from the
        default store.

        Parameters
        ----------
        mesh : Mesh
        k, variant
            As for `feecdb.get`.
        r : int, or one for each axis
            (2, 2, 1) is `W-` of degrees (2, 1) on prisms, and `Q-` of (2, 2, 1) on hexahedra.
        proxy : {"curl", "div", "scalar"}, optional
            As for `feecdb.named`.
        wave_vector, phases : optional
            As for `Space`.

        Returns
        -------
        Space
        """
        if not isinstance(mesh, Mesh):
            raise InvalidArgument(f"expected a mesh, found {mesh!r}")
        elements = [get(*trimmed_key(block.cell, k, r), variant=variant) for block in mesh.blocks]
        elements = [with_proxy(element, proxy) for element in elements]
        return cls(mesh, elements, wave_vector=wave_vector, phases=phases)

    @property
    def element(self) -> Element:
        """The element, if the mesh has one shape."""
        only_block(self.mesh, "element")
        return self.elements[0]

    @property
    def dof_map(self) -> Array:
        """The local-to-global map, shape (cells, element.dim), if the mesh has one shape."""
        only_block(self.mesh, "dof_map")
        return self.dof_maps[0]

    @lazy
    def boundary_dofs(self) -> Array:
        """The sorted DOFs that a Dirichlet condition on the whole boundary fixes."""
        return frozen(self.facet_dofs())

    def facet_dofs(self, facets: Any = None) -> Array:
        """List the DOFs that a Dirichlet condition on some facets fixes.

        They vanish if and only if the trace on those facets does.

        Returns
        -------
        ndarray of int
            Sorted.
        """
        dofs = self._q.numbers(self._core.facet_dofs(facets))
        return distinct(dofs[dofs >= 0])

    def interpolate(
        self, f: Any, degree: int | None = None, *, facets: Any = None, vectors: bool = False
    ) -> Array:
        """Interpolate a form into the space, and give its DOFs.

        Parameters
        ----------
        f
            The form's components, or with `vectors` its vector proxy. The two differ for fluxes:
            in 3D the components [1, 0, 0] are the vector (0, 0, 1).
        degree : int, optional
            The polynomial degree of f on the reference cell, as for `Element.interpolate`.
            Interpolation commutes with d only as far as this integrates f. The default is the
            degree of the complex, so raise it for a function that is not such a polynomial.
        facets : optional
            If given, only the `facet_dofs` are set and the others are zero, for Dirichlet data.

        Returns
        -------
        ndarray, shape (dim,)
        """
        function = user_function(f, self._core.mesh.m)
        dofs = functions.interpolate(self._core, function, degree, facets, vectors)
        return self._q.restrict(dofs, None if facets is None else self._core.facet_dofs(facets))

    def evaluate(
        self,
        dofs: ArrayLike,
        points: ArrayLike,
        cells: Any = slice(None),
        *,
        d: bool = False,
        vectors: bool = False,
    ) -> Array:
        """Evaluate a form, or with `d` its derivative, at the points ``mesh.map(points, cells)``.

        Parameters
        ----------
        dofs : array_like, shape (dim,) or (dim, functions)
        points : array_like, shape (points, n)
            On the reference cell.
        cells : slice, int or array, optional
            Cells of one shape.

        Returns
        -------
        ndarray, shape (cells, points, C(m, k)) or (cells, points, functions, C(m, k))
        """
        u = as_dofs(dofs, self.dim)
        columns = self._q.prolong(u.reshape(self.dim, -1))
        number, x, chosen = self._core.mesh.points_in_cells(points, cells, 8 * columns.shape[1])
        values = self._core.parts[number].evaluate(columns, x, chosen, d, vectors)
        return values if u.ndim == 2 else values[:, :, 0]

    def evaluate_at(
        self,
        dofs: ArrayLike,
        points: ArrayLike,
        *,
        d: bool = False,
        vectors: bool = False,
        tolerance: float = 0.0,
    ) -> Array:
        """Evaluate a form, or with `d` its derivative, at points in space.

        Parameters
        ----------
        dofs : array_like, shape (dim,) or (dim, functions)
        points : array_like, shape (points, m)
        tolerance : float
            As for `Mesh.locate`.

        Returns
        -------
        ndarray, shape (points, C(m, k)) or (points, functions, C(m, k))
        """
        u = as_dofs(dofs, self.dim)
        places = functions.located(self.mesh, points, tolerance)
        columns = self._q.prolong(u.reshape(self.dim, -1))
        values = functions.at_points(self._core, columns, places, d, vectors)
        return values if u.ndim == 2 else values[:, 0]

    def error_norm(
        self,
        dofs: ArrayLike,
        f: Any = None,
        *,
        d: bool = False,
        degree: int | None = None,
        vectors: bool = False,
    ) -> float:
        """Give the L² norm of u − f, or with `d` that of du − f. By default f is zero.

        Parameters
        ----------
        dofs : array_like, shape (dim,)
        """
        if (u := as_dofs(dofs, self.dim)).ndim != 1:
            raise InvalidArgument(f"dofs must have shape ({self.dim},), found {u.shape}")
        return functions.error_norm(self._core, self._q.prolong(u), f, d, degree, vectors)

    def load_vector(self, f: Any, *, degree: int | None = None, vectors: bool = False) -> Array:
        """Assemble the load vector ∫ f · u_i.

        Parameters
        ----------
        f
            A form; an array of its value on each cell; or a mapping from cells' tags to these,
            which is zero on all other cells.

        Returns
        -------
        ndarray, shape (dim,)
        """
        return self._core.add_up(functions.cell_loads(self._core, f, degree, vectors))

    def cell_load_vectors(
        self, f: Any, *, degree: int | None = None, vectors: bool = False
    ) -> tuple[Array, ...]:
        """Give each cell's part of `load_vector`, oriented, so that they add up by `dof_maps`.

        Returns
        -------
        tuple of ndarray, shape (cells, element.dim)
            One for each block.
        """
        return self._core.by_block(functions.cell_loads(self._core, f, degree, vectors), rank=1)

    def operator(
        self,
        mass: Any = None,
        stiffness: Any = None,
        *,
        degree: int | None = None,
        rule: str = "compact",
        fixed: ArrayLike | None = None,
        dtype: Any = float,
        threads: int = 1,
    ) -> MatrixFreeOperator:
        """Prepare ∫ u_i · M u_j + ∫ du_i · S du_j as a matrix-free operator.

        Parameters
        ----------
        mass, stiffness : optional
            The coefficients M and S, as for `mass_matrix`. They act on the vector proxies, and
            not on the components that `interpolate` takes by default. None leaves a term out.
        rule : {"compact", "gauss", "lobatto"}
        fixed : array_like of int, or of bool with shape (dim,), optional
            DOFs that get the rows and columns of the identity, as for a Dirichlet condition.
        dtype : {float64, float32, complex128, complex64}
            The precision of the arithmetic. Complex coefficients make the operator complex.
        threads : int
            The number of threads. With the same number, results are bitwise reproducible.

        Returns
        -------
        scipy.sparse.linalg.LinearOperator, shape (dim, dim)
            It also has the method ``diagonal()``.
        """
        regions = find_regions(self._core, mass, stiffness, degree, rule)
        return MatrixFreeOperator(self._core, regions, fixed, dtype, threads)

    def matrix(
        self,
        mass: Any = None,
        stiffness: Any = None,
        *,
        degree: int | None = None,
        rule: str = "compact",
        drop_zeros: bool = False,
    ) -> csr_array:
        """Assemble the same sum as `operator`, in one pass over the cells.

        Coefficients act on the vector proxies, and not on the forms' components.

        Parameters
        ----------
        drop_zeros : bool
            Store only the entries that are not zero to round-off, which are few in the variant
            `fdm`. By default there is an entry for every two DOFs that share a cell.

        Returns
        -------
        csr_array, shape (dim, dim)
        """
        regions = find_regions(self._core, mass, stiffness, degree, rule)
        return self._q.reduce_matrix(matrices.assemble(self._core, regions, drop_zeros))

    def cell_matrices(
        self,
        mass: Any = None,
        stiffness: Any = None,
        *,
        degree: int | None = None,
        rule: str = "compact",
    ) -> tuple[Array, ...]:
        """Give each cell's part of `matrix`, for hybridisation and static condensation.

        They are oriented and have any Bloch phases, so that they add up by `dof_maps`.

        Returns
        -------
        tuple of ndarray, shape (cells, element.dim, element.dim)
            One for each block.
        """
        regions = find_regions(self._core, mass, stiffness, degree, rule)
        return self._core.by_block(matrices.cell_matrices(regions), rank=2)

    def quadrature(self, degree: int | None = None, rule: str = "compact") -> Quadrature:
        """Give all quadrature points, to evaluate forms there and to integrate values from there.

        Parameters
        ----------
        rule : {"compact", "gauss", "lobatto"}

        Returns
        -------
        Quadrature
        """
        return Quadrature(self._core, degree, rule)

    def mass_matrix(self, *, degree: int | None = None, coefficient: Any = None) -> csr_array:
        """Assemble the mass matrix ∫ u_i · K u_j.

        Parameters
        ----------
        coefficient : optional
            K, real or complex: a number, or a diagonal or a matrix that acts on the vector proxy;
            one of these for each cell; a function that gives one at each point; a mapping from
            tags to any of these; or values at all points, from `Quadrature.coefficient`.
            For fluxes the proxy differs from the components that `interpolate` takes by default.

        Returns
        -------
        csr_array, shape (dim, dim)
        """
        mass = one_for_none(coefficient)
        return self.matrix(mass=mass, degree=degree, rule="gauss")

    def stiffness_matrix(self, *, degree: int | None = None, coefficient: Any = None) -> csr_array:
        """Assemble the stiffness matrix ∫ du_i · K du_j. A matrix K acts on grad u or curl u.

        Parameters
        ----------
        coefficient : optional
            As for `mass_matrix`.

        Returns
        -------
        csr_array, shape (dim, dim)
        """
        stiffness = one_for_none(coefficient)
        return self.matrix(stiffness=stiffness, degree=degree, rule="gauss")

    def facet_mass_matrix(
        self, facets: Any = None, *, degree: int | None = None, coefficient: Any = None
    ) -> csr_array:
        """Assemble ∫ c ⟨tr u_i, tr u_j⟩ over facets, for Robin and impedance conditions.

        Parameters
        ----------
        coefficient : optional
            A number, a function that gives one at points, or a mapping from facets' tags to these.

        Returns
        -------
        csr_array, shape (dim, dim)
        """
        matrix = on_facets.mass_matrix(self._core, facets, coefficient, degree)
        return self._q.reduce_matrix(matrix)

    def facet_load_vector(
        self, f: Any, facets: Any = None, *, degree: int | None = None, vectors: bool = False
    ) -> Array:
        """Assemble ∫ ⟨tr f, tr u_i⟩ over facets. f may map facets' tags to forms.

        Returns
        -------
        ndarray, shape (dim,)
        """
        facets = on_facets.facets_of_source(facets, f)
        return self._core.add_up(on_facets.trace_loads(self._core, f, facets, degree, vectors))

    def stokes_vector(
        self,
        g: Any,
        facets: Any = None,
        *,
        side: Any = None,
        degree: int | None = None,
        vectors: bool = False,
    ) -> Array:
        """Assemble the boundary term ∫ tr u_i ∧ tr g of Stokes' theorem, oriented outward.

        g is an (n − 1 − k)-form. With the outward normal ν, and in vectors, this is ∫ g u_i · ν for
        fluxes u, ∫ u_i g · ν for 0-forms, and ∫ (u_i × g) · ν for 1-forms in 3D.

        Parameters
        ----------
        side : optional
            For facets between two cells: the cells that ν points out of, as tags or as a function
            that maps the cells' centres (cells, m) to truth values.

        Returns
        -------
        ndarray, shape (dim,)
        """
        chosen = on_facets.seen_from(self._core.mesh, on_facets.facets_of_source(facets, g), side)
        return self._core.add_up(on_facets.stokes_loads(self._core, g, chosen, degree, vectors))

    def derivative_matrix(self, target: Space) -> csr_array:
        """Assemble the discrete gradient, curl or divergence: from the DOFs of u to those of du.

        Parameters
        ----------
        target : Space
            A space of (k+1)-forms on the same mesh that contains du.

        Returns
        -------
        csr_array, shape (target.dim, dim)
        """
        codomain = self._codomain(target)
        if target.elements[0].proxy == "scalar":
            raise InvalidArgument("du is a density, so the target cannot have the proxy 'scalar'")
        return self._q.reduce_map(transfers.derivative(self._core, codomain), codomain.prolongation)

    def transfer_matrix(self, target: Space) -> csr_array:
        """Assemble the interpolation into another space, such as p-multigrid's prolongation.

        Parameters
        ----------
        target : Space
            Any space of k-forms on the same mesh. It need not contain this one.

        Returns
        -------
        csr_array, shape (target.dim, dim)
        """
        codomain = self._codomain(target)
        return self._q.reduce_map(transfers.transfer(self._core, codomain), codomain.prolongation)

    def wedge_matrix(self, form: ArrayLike, target: Space) -> csr_array:
        """Map the DOFs of u to the target's DOFs of form ∧ u, for a constant form.

        From 0-forms, with dx, dy and dz, this is the interpolation Π of hypre's AMS. With dy ∧ dz,
        −dx ∧ dz and dx ∧ dy it is that of ADS.

        Parameters
        ----------
        form : array_like, shape (C(m, j),)
            The components of a j-form, where j is the target's k minus this space's k.
        target : Space
            On the same mesh. It need not contain form ∧ u.

        Returns
        -------
        csr_array, shape (target.dim, dim)
        """
        codomain = self._codomain(target)
        matrix = transfers.wedge(self._core, form, codomain)
        return self._q.reduce_map(matrix, codomain.prolongation)

    def _codomain(self, target: Space) -> SpaceCore:
        if not isinstance(target, Space) or target.mesh is not self.mesh:
            raise InvalidArgument(f"the target must be a space on the same mesh, found {target!r}")
        self._core.check_same_phases(core_of_space(target))
        return core_of_space(target)


def core_of_space(space: Space) -> SpaceCore:
    """Give the package's other modules the space behind the public class."""
    return space._core  # noqa: SLF001
