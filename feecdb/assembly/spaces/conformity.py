"""Whether neighbouring cells have the same trace element on each face that they share.

Both cells lay the face's reference shape on it in the same way, from its lowest global vertex on.
Their oriented functions must then have equal traces, one by one. A few points in general position
tell polynomials apart. Elements that are not conforming need only have the same DOFs there.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from itertools import groupby

import numpy as np

from feecdb.arrays import Array
from feecdb.assembly.mesh.blocks import MappedBlock
from feecdb.assembly.mesh.topology import Topology, faces_of
from feecdb.calculus.cells import (
    Cell,
    Face,
    affine_map,
    face_shapes,
    factor_vertices,
    neighbours,
)
from feecdb.calculus.indices import compound
from feecdb.element.core import core_of
from feecdb.element.element import Element
from feecdb.element.orientation import order_classes
from feecdb.errors import InvalidArgument
from feecdb.naming.keys import id_of

_TOLERANCE = 1e-9
_ADVICE = "`Space.trimmed` chooses elements that do"


def check_conformity(topology: Topology, elements: Sequence[Element]) -> None:
    """Raise an error that names two cells, if they disagree on a face."""
    if len({(element.k, element.proxy) for element in elements}) > 1:
        names = " and ".join(f"{id_of(e)} with the proxy {e.proxy}" for e in elements)
        raise InvalidArgument(f"{names} do not fit together in a conforming space; {_ADVICE}")
    are_symmetric = all(core_of(element).record.has_symmetric_faces for element in elements)
    if are_symmetric and len(elements) == 1:
        return
    for shape in reversed(topology.shapes):
        if not elements[0].k <= shape.n < topology.n:
            continue
        kinds = _TraceElements(shape, elements)
        if are_symmetric and kinds.are_all_alike():
            continue
        by_block = list(map(kinds.on_cells, topology.blocks, elements))
        labels = np.concatenate([each.ravel() for each in by_block])
        faces = topology.flat_numbers(shape)
        some_place = np.empty(topology.count(shape), np.int64)
        some_place[faces] = np.arange(len(faces))
        differs = labels != labels[some_place[faces]]
        if differs.any():
            places = [differs.argmax(), some_place[faces[differs.argmax()]]]
            raise _disagreement(topology, elements, shape, places)


class _TraceElements:
    """Numbers the different trace elements that some elements have on the faces of one shape."""

    def __init__(self, shape: Cell, elements: Sequence[Element]) -> None:
        self._shape, self._elements = shape, elements
        self._found: list[tuple[list[int], Array]] = []
        self._random = np.random.default_rng(2013).random((4, len(shape.vertices) + 20))

    def are_all_alike(self) -> bool:
        """Compare the first face of each element, which serves if their faces are symmetric."""
        firsts = ((e, face) for e in self._elements for face in faces_of(e.cell, self._shape)[:1])
        return len({self._number(element, face) for element, face in firsts}) == 1

    def on_cells(self, block: MappedBlock, element: Element) -> Array:
        """Give the number on each cell's faces: (cell, face)."""
        faces = faces_of(block.cell, self._shape)
        numbers = np.empty((len(block.cells), len(faces)), np.int64)
        for column, face in zip(numbers.T, faces, strict=True):
            ids = block.vertex_ids[:, face]
            _, examples, which = np.unique(order_classes(self._shape, ids), True, True)
            frames = (np.take(face, _frame(self._shape, ids[cell])) for cell in examples)
            column[:] = np.array([self._number(element, tuple(f.tolist())) for f in frames])[which]
        return numbers

    def _number(self, element: Element, images: Face) -> int:
        """Give the number of the trace element when vertex v of the shape is at ``images[v]``."""
        on_faces = core_of(element).record.face_dofs
        dofs = [
            on_faces[tuple(sorted(images[v] for v in face))] for face in face_shapes(self._shape)
        ]
        counts = list(map(len, dofs))
        ids = len(images) + np.arange(len(element.cell.vertices))
        ids[list(images)] = np.arange(len(images))
        are_conforming = all(each.sobolev != "L2" for each in self._elements)
        sample = self._traces if are_conforming else self._dofs_of_a_form
        values = sample(element, images, ids)[[i for own in dofs for i in own]]
        for number, (known_counts, known) in enumerate(self._found):
            bound = _TOLERANCE * np.abs(known).max(initial=0)
            if counts == known_counts and np.allclose(values, known, rtol=0, atol=bound):
                return number
        self._found.append((counts, values))
        return len(self._found) - 1

    def _traces(self, element: Element, images: Face, ids: Array) -> Array:
        """Give the oriented functions' traces (DOF, point, component)."""
        _, axes = affine_map(self._shape, element.cell, images)
        shares = self._random[:, : len(images)]
        points = shares @ element.cell.vertices[list(images)] / shares.sum(axis=1, keepdims=True)
        traces = element.tabulate(points)[0] @ compound(axes, element.k)
        oriented: Array = element.apply_orientation(traces.swapaxes(0, 1)[None], ids[None])[0]
        return oriented

    def _dofs_of_a_form(self, element: Element, images: Face, ids: Array) -> Array:
        """Give the oriented DOFs of a polynomial form whose trace is the same for every cell."""
        origin, axes = affine_map(self._shape, element.cell, images)
        to_face, degree = np.linalg.pinv(axes), 2 + max(each.r for each in self._elements)
        slopes = self._random[0, : self._shape.n]
        offsets = self._random[1, : math.comb(self._shape.n, element.k)]

        def form(x: Array) -> Array:
            on_face = (offsets + ((x - origin) @ to_face.T @ slopes)[:, None]) ** degree
            return on_face @ compound(to_face, element.k)  # type: ignore[no-any-return]

        return element.orientation(ids, inverse=True).T @ element.interpolate(form, degree)  # type: ignore[no-any-return]


def _frame(shape: Cell, ids: Array) -> list[int]:
    """Give the symmetry that puts a face's lowest vertex first, and its neighbours in order."""
    lowest, in_factors = int(ids.argmin()), np.array(factor_vertices(shape))

    def factor_of(neighbour: int) -> int:
        return int((in_factors[neighbour] != in_factors[lowest]).argmax())

    by_factor = groupby(sorted(neighbours(shape)[lowest], key=factor_of), factor_of)
    ends = [sorted(group, key=ids.__getitem__) for _, group in by_factor]
    ends.sort(key=lambda own: (-len(own), ids[own[0]]))
    axes = shape.vertices[[end for own in ends for end in own]] - shape.vertices[lowest]
    images = shape.vertices[lowest] + shape.vertices @ axes
    return list(map(shape.vertices.tolist().index, images.tolist()))


def _disagreement(
    topology: Topology, elements: Sequence[Element], shape: Cell, places: Sequence[int]
) -> InvalidArgument:
    cells = sorted(topology.owners(shape)[list(places)].tolist())
    first, second = (
        id_of(element)
        for cell in cells
        for block, element in zip(topology.blocks, elements, strict=True)
        if cell in block.numbers
    )
    where = f"cells {cells[0]} and {cells[1]} have different trace elements on their common"
    if first == second:
        return InvalidArgument(
            f"{where} {shape.name}, so {first} is not conforming on this mesh: number each cell's "
            "vertices so that its axes run along its neighbours' axes of the same degree"
        )
    return InvalidArgument(
        f"{where} {shape.name}, so {first} and {second} do not fit together in a conforming space; "
        f"{_ADVICE}"
    )
