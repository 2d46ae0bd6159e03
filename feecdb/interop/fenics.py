"""Custom Basix elements with our DOFs, and so with our basis."""

from __future__ import annotations

from contextlib import suppress
from typing import TYPE_CHECKING, Any

import basix
import numpy as np

from feecdb.arrays import Array
from feecdb.calculus.quadrature import quadrature
from feecdb.element.core import core_of
from feecdb.element.maps import proxy_matrix
from feecdb.element.sparse import points_in_use
from feecdb.errors import InvalidArgument

if TYPE_CHECKING:
    from feecdb.element.element import Element

_KINDS = {
    "H1": (basix.MapType.identity, basix.SobolevSpace.H1),
    "L2": (basix.MapType.L2Piola, basix.SobolevSpace.L2),
    "scalar": (basix.MapType.identity, basix.SobolevSpace.L2),
    "curl": (basix.MapType.covariantPiola, basix.SobolevSpace.HCurl),
    "div": (basix.MapType.contravariantPiola, basix.SobolevSpace.HDiv),
}


def to_basix(element: Element, dtype: Any) -> Any:
    """Describe an element by its span and its DOFs, from which Basix solves for the basis."""
    if element.n > 3:
        raise InvalidArgument(
            f"Basix has no cells above three dimensions, and {element.key} has n = {element.n}"
        )
    if element.cell.factors == (1, 2):
        raise InvalidArgument(
            f"Basix's prism has the triangle first, and {element.key} has the interval first: "
            "exchange the factors"
        )
    real = _real_type(dtype)
    cell = basix.CellType[element.cell.name]
    kind = element.proxy or ("L2" if element.k else "H1")
    degree = core_of(element).record.attributes["factor_degree"]
    to_vector = proxy_matrix(element.proxy, element.n, element.k)
    points, weights = quadrature(element.cell, 2 * degree)
    weighted = _legendre(cell, degree, points) * weights

    def moments(values: Array) -> Array:
        """Expand (function, component, point) in Basix's orthonormal polynomials."""
        return np.reshape(values @ weighted.T, (len(values), -1))

    span = moments((element.tabulate(points)[0] @ to_vector).transpose(1, 2, 0))
    span = np.linalg.qr(span.T)[0].T

    def holds(lower: int) -> bool:
        scalars = _legendre(cell, lower, points)
        vectors = moments(np.kron(np.eye(len(to_vector))[:, :, None], scalars[:, None, :]))
        return bool(np.allclose(np.linalg.norm(vectors @ span.T, axis=1), 1, rtol=0, atol=1e-10))

    def converted(by_face: list[list[Array]]) -> list[list[Array]]:
        return [[np.ascontiguousarray(array, real) for array in faces] for faces in by_face]

    x, matrices = _functionals(element, cell, to_vector)
    return basix.create_custom_element(
        cell_type=cell,
        value_shape=(element.n,) if kind in ("curl", "div") else (),
        wcoeffs=np.ascontiguousarray(span, real),
        x=converted(x),
        M=converted(matrices),
        interpolation_nderivs=0,
        map_type=_KINDS[kind][0],
        sobolev_space=_KINDS["L2" if element.sobolev == "L2" else kind][1],
        discontinuous=element.k == element.n and kind != "curl",
        embedded_subdegree=next((q for q in range(degree, -1, -1) if holds(q)), -1),
        embedded_superdegree=degree,
        poly_type=basix.PolysetType.standard,
        dtype=real,
    )


def _real_type(dtype: Any) -> Any:
    with suppress(TypeError):
        if np.dtype(dtype) in (np.float32, np.float64):
            return np.dtype(dtype).type
    raise InvalidArgument(f"dtype must be float64 or float32, as the mesh is; found {dtype!r}")


def _legendre(cell: Any, degree: int, points: Array) -> Array:
    return np.asarray(
        basix.tabulate_polynomials(basix.PolynomialType.legendre, cell, degree, points)
    )


def _functionals(element: Element, cell: Any, to_vector: Array) -> tuple[Any, Any]:
    """Give each face's points and weights in Basix's order, matching faces by their vertices."""
    width, interpolator = len(to_vector), core_of(element).interpolator(None)
    matrix, on_face = interpolator.matrix(), {}
    for d, ranges in enumerate(element.face_dofs):
        for face, dofs in zip(element.cell.faces(d), ranges, strict=True):
            rows = matrix[dofs.start : dofs.stop]
            used, columns = points_in_use(rows, width)
            weights = rows[:, columns].toarray().reshape(len(dofs), len(used), width) @ to_vector
            on_face[face] = interpolator.points[used], weights.transpose(0, 2, 1)[..., None]
    found = [[on_face[tuple(face)] for face in faces] for faces in basix.topology(cell)]
    found += [[]] * (3 - element.n)
    return [[x for x, _ in faces] for faces in found], [[m for _, m in faces] for faces in found]
