"""The plain functionals on all faces of one kind, as sums over points.

A moment is ∫_f ⟨tr u, w⟩ = Σ_(c,a) weights[c, a] Σ_p ω_p (tr u)_c(t_p) ψ_a(t_p), by a rule (t, ω).
"""

from __future__ import annotations

from abc import ABC, abstractmethod
from typing import Any

import numpy as np
from scipy.sparse import block_diag, bsr_array, csr_array, eye_array, kron

from feecdb.arrays import Array
from feecdb.calculus.cells import cube, factor_axes, simplex
from feecdb.calculus.charts import chart_of
from feecdb.calculus.indices import compound, graded
from feecdb.calculus.modes import mode_values
from feecdb.calculus.quadrature import quadrature
from feecdb.element.sparse import read_csr
from feecdb.memory import check_memory
from feecdb.records.record import FaceKind, Record


class FaceFunctionals(ABC):
    """The same functionals of the trace on each face of a kind."""

    #: How many each face has.
    count: int
    #: A bound on the number of values that one of them sums.
    terms: int

    def __init__(self, record: Record, kind: FaceKind, on_face: Array) -> None:
        cell, k, self.faces = record.cell, record.k, kind.faces
        check_memory("the interpolation", 64 * len(self.faces) * len(on_face) * 2**cell.n)
        maps = list(map(cell.face_map, self.faces))
        #: (face and point, n)
        self.points = np.concatenate([origin + on_face @ axes.T for origin, axes in maps])
        #: (face, component, component of the trace)
        self.traces = compound(np.array([axes for _, axes in maps]), k)
        self._components_in_trace = int((self.traces != 0).sum(axis=1).max())

    @abstractmethod
    def _of_traces(self, traces: Array) -> Array:
        """Map (face, point, component of the trace) to (face, functional)."""

    @abstractmethod
    def _matrix(self) -> csr_array:
        """Give that map for one face, on the flattened values."""

    def apply(self, values: Array) -> Array:
        """Map values at `points` to the functionals, face by face."""
        faces, width, _ = self.traces.shape
        return self._of_traces(values.reshape(faces, -1, width) @ self.traces).ravel()

    def matrix(self) -> csr_array:
        """Give `apply` as a matrix."""
        faces, points = len(self.faces), len(self.points)
        at_each_point = self.traces.mT.repeat(points // faces, axis=0)
        traces = bsr_array((at_each_point, np.arange(points), np.arange(points + 1))).tocsr()
        traces.eliminate_zeros()
        return kron(eye_array(faces), self._matrix(), format="csr") @ traces


class FaceMoments(FaceFunctionals):
    """The trace is integrated against the face's modes, one factor at a time.

    The sparse weights then combine the results.
    """

    def __init__(self, record: Record, kind: FaceKind, degree: int) -> None:
        (number, shape, _), k = kind, record.k
        self._weights = read_csr(record.arrays, f"shapes/{number}/weights")
        chart = chart_of(record.cell).on_face(shape)
        exponents, home = record.arrays[f"shapes/{number}/modes"], chart.domain
        parts = [exponents[:, axes] for axes in factor_axes(home)]
        top = max((int(part.sum(axis=1).max()) for part in parts), default=0)
        degree += top + k * chart.jacobian_degree
        self.rule = quadrature(home, degree)
        #: For each factor: w_p ψ_i(t_p), and the factor's i for each mode of the face.
        self._factors: list[tuple[Array, Array]] = []
        for m, part in zip(home.factors, parts, strict=True):
            t, w = quadrature(simplex(m), degree)
            modes = {alpha: i for i, alpha in enumerate(graded(m, top))}
            rows = np.array([modes[tuple(alpha)] for alpha in part.tolist()])
            check_memory("the interpolation", 16 * len(modes) * len(t))
            self._factors.append((mode_values(simplex(m), np.array(list(modes)), t) * w, rows))
        points = chart.map(self.rule[0])
        self._pull_back = None if home == shape else compound(chart.jacobians(self.rule[0]), k)
        super().__init__(record, kind, points)
        self.count, self.terms = self._weights.shape[0], len(points) * self._components_in_trace

    def _of_traces(self, traces: Array) -> Array:
        if self._pull_back is not None:
            traces = (traces[:, :, None] @ self._pull_back)[:, :, 0]
        points_by_factor = (table.shape[1] for table, _ in self._factors)
        moments = traces.swapaxes(1, 2).reshape(len(traces), -1, *points_by_factor)
        for table, _ in self._factors:
            moments = np.tensordot(moments, table, (2, 1))
        modes: list[Any] = [rows for _, rows in self._factors]
        chosen = moments[:, :, *modes].reshape(len(traces), -1)
        return (self._weights @ chosen.T).T  # type: ignore[no-any-return]

    def _matrix(self) -> csr_array:
        width = self.traces.shape[2]
        table = np.ones((self._weights.shape[1] // width, 1))  # (mode, point)
        for factor, rows in self._factors:
            table = (table[:, :, None] * factor[rows, None, :]).reshape(len(table), -1)
        by_component = self._weights.reshape(-1, len(table)) @ table
        by_point = csr_array(by_component.reshape(self.count, width, -1).mT.reshape(self.count, -1))
        if self._pull_back is None:
            return by_point
        return by_point @ block_diag(list(map(csr_array, self._pull_back.mT)), format="csr")


class FaceBoxes(FaceFunctionals):
    """One component of the trace at a point, or its integral along that component's axes."""

    def __init__(self, record: Record, kind: FaceKind, degree: int) -> None:
        number, shape, _ = kind
        corners, lengths, self._components = (
            record.arrays[f"boxes/{number}/{name}"] for name in ("corners", "lengths", "components")
        )
        has_length = lengths > 0
        self.count, k = len(corners), int(has_length[0].sum())
        s, weights = quadrature(cube(k), degree)
        check_memory("the interpolation", 24 * corners.size * len(s))
        steps = np.zeros((self.count, shape.n, len(s)))
        steps[has_length] = np.tile(s.T, (self.count, 1)) * lengths[has_length, None]
        #: (box, point)
        self._weights = np.outer(np.where(has_length, lengths, 1).prod(axis=1), weights)
        points = (corners[:, None] + steps.mT).reshape(self._weights.size, shape.n)
        super().__init__(record, kind, points)
        self.terms = len(s) * self._components_in_trace

    def _of_traces(self, traces: Array) -> Array:
        return (self._matrix() @ traces.reshape(len(traces), -1).T).T  # type: ignore[no-any-return]

    def _matrix(self) -> csr_array:
        width, each = self.traces.shape[2], self._weights.shape[1]
        columns = width * np.arange(self._weights.size) + self._components.repeat(each)
        entries = self._weights.ravel(), columns, each * np.arange(self.count + 1)
        return csr_array(entries, shape=(self.count, width * self._weights.size))
