"""The element that users hold: its facts, and the list of its methods."""

from __future__ import annotations

from typing import Any, NoReturn

from feecdb.arrays import Array, frozen
from feecdb.calculus.cells import Cell
from feecdb.calculus.indices import alternators
from feecdb.element.core import Core, TableSource
from feecdb.element.maps import allowed_proxies
from feecdb.element.methods import adapters, algebra, matrix_free, operators, placement, values
from feecdb.element.table import table_arrays
from feecdb.lazy import lazy
from feecdb.naming.keys import Key
from feecdb.records.record import Record

_QUICK_TO_REDO = ("tables/", "interpolation/rules", "interpolation/points", "interpolation/matrix")


class Element:
    """A finite element of differential forms, from `feecdb.get`, `named`, `define` or `load`.

    Elements are immutable, hashable and picklable, and equal if their fingerprints are.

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
    components : tuple of tuple of int
        The indices σ of each component dx^σ, such as (0, 1) for dx ∧ dy.
    proxy : {"curl", "div", "scalar", None}
        The default vector proxy: how components are read as a vector or a scalar.
    sobolev : str
        ``"H1"``, ``"H(curl)"``, ``"H(div)"``, ``"L2"``, or else such as ``"HLambda2"``.
    fingerprint : str
        SHA-256 of the exact content, the same on every machine.
    """

    family: str
    n: int
    k: int
    r: int
    key: Key
    variant: str
    dim: int
    max_degree: int
    components: tuple[tuple[int, ...], ...]
    proxy: str | None
    sobolev: str
    fingerprint: str
    _core: Core

    def __init__(
        self, record: Record, table_source: TableSource = table_arrays, proxy: str | None = None
    ) -> None:
        key, stored = record.key, record.attributes
        own_proxy = record.fact("default_proxy")
        usual_proxies = allowed_proxies(key.n, key.k) if own_proxy == "none" else [own_proxy]
        proxy = proxy or next(iter(usual_proxies), None)
        is_flux = proxy == "div" and stored["sobolev"] != "L2"
        core = Core(record, table_source, proxy)
        facts = key._asdict() | {
            "key": key,
            "variant": core.id.variant,
            "dim": stored["dim"],
            "max_degree": stored["max_degree"],
            "components": alternators(key.n, key.k),
            "proxy": proxy,
            "sobolev": "H(div)" if is_flux else stored["sobolev"],
            "fingerprint": stored["fingerprint"],
            "_core": core,
        }
        for name, value in facts.items():
            object.__setattr__(self, name, value)

    def __setattr__(self, name: str, value: object = None) -> NoReturn:
        raise AttributeError(f"an element is immutable: cannot change {name!r}")

    def __delattr__(self, name: str) -> NoReturn:
        self.__setattr__(name)

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Element):
            return NotImplemented
        return self._core.id == other._core.id and self.fingerprint == other.fingerprint

    def __hash__(self) -> int:
        return hash(self._core.id)

    def __reduce__(self) -> tuple[Any, ...]:
        # The copy must work where the store is out of reach, and tables are quick to redo.
        attributes, arrays = self._core.record
        kept = {name: arrays[name] for name in arrays if not name.startswith(_QUICK_TO_REDO)}
        attributes = {name: value for name, value in attributes.items() if name != "table_degree"}
        return type(self), (Record(attributes, kept), table_arrays, self.proxy)

    def __repr__(self) -> str:
        name = self._core.id
        return f"<Element {name}: {self.dim} DOFs, {self.sobolev} on the {self.cell.name}>"

    @lazy
    def cell(self) -> Cell:
        """The reference cell."""
        return self._core.record.cell

    @lazy
    def face_dofs(self) -> tuple[tuple[range, ...], ...]:
        """``face_dofs[d][i]`` holds the numbers of the DOFs on ``cell.faces(d)[i]``."""
        dofs = self._core.record.face_dofs
        return tuple(tuple(dofs[face] for face in self.cell.faces(d)) for d in range(self.n + 1))

    @property
    def nodes(self) -> Array | None:
        """The point of each DOF, shape (dim, n), if the DOFs are values at points; else None."""
        has_nodes = self._core.record.fact("functionals") == "values"
        return frozen(self._core.record.arrays["dofs/nodes"]) if has_nodes else None

    @property
    def levels(self) -> Array | None:
        """The lowest r whose hierarchical basis has each function, shape (dim,); else None."""
        arrays = self._core.record.arrays
        return frozen(arrays["dofs/levels"]) if "dofs/levels" in arrays else None

    @property
    def modes(self) -> Array:
        """The multi-indices of the orthogonal polynomials in `coefficients`, shape (modes, n)."""
        return frozen(self._core.expanded["parts/0/modes"])

    tabulate = values.tabulate
    tabulate_d = values.tabulate_d
    evaluate = values.evaluate
    table = values.table
    tabulate_trace = values.tabulate_trace
    trace_table = values.trace_table

    basis = operators.basis
    coefficients = operators.coefficients
    dof_matrix = operators.dof_matrix
    derivative_matrix = operators.derivative_matrix
    mass_matrix = operators.mass_matrix
    transfer_matrix = operators.transfer_matrix
    interpolate = operators.interpolate
    interpolation = operators.interpolation

    wedge_matrix = algebra.wedge_matrix
    contraction_matrix = algebra.contraction_matrix

    basis_operator = matrix_free.basis_operator
    tensor_factors = matrix_free.tensor_factors

    orientation = placement.orientation
    apply_orientation = placement.apply_orientation
    push_forward = placement.push_forward
    pull_back = placement.pull_back
    to_proxy = placement.to_proxy
    from_proxy = placement.from_proxy

    to_basix = adapters.to_basix
    to_ufl = adapters.to_ufl
    to_skfem = adapters.to_skfem
    export = adapters.export
    plot = adapters.plot
    _repr_html_ = adapters.as_html
