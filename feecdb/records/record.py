"""An element as plain data: the arrays and attributes that its file holds.

docs/format.md describes each of them.
"""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np

from feecdb.arrays import Array
from feecdb.calculus.cells import Cell, Face, face_shapes, reflections
from feecdb.calculus.cones import Cone
from feecdb.naming.custom import is_custom
from feecdb.naming.face_counts import FaceCounts
from feecdb.naming.keys import DEFAULT_VARIANT, ElementId, Key, complex_degree

#: The newest format that this version reads.
FORMAT_VERSION = 3
#: The attributes that each format adds, with the values that go without saying before it.
ADDED_BY_FORMAT: dict[int, dict[str, Any]] = {
    2: {
        "variant": DEFAULT_VARIANT,
        "d_variant": DEFAULT_VARIANT,
        "functionals": "moments",
        "combined": 0,
        "exact": 1,
        "cone": 0,
    },
    3: {"default_proxy": "none"},
}
_IMPLIED = ADDED_BY_FORMAT[2] | ADDED_BY_FORMAT[3]
_FINGERPRINTED = ("combination/", "d/", "parts/", "product/", "shapes/")


class FaceKind(NamedTuple):
    """The faces that have the same DOFs, which ``shapes/<number>`` describes."""

    number: int
    shape: Cell
    faces: list[Face]


class Record(NamedTuple):
    """Scalar attributes, and arrays named by paths such as ``parts/0/modes``.

    Whoever holds a record takes all facts from it, and none from its key's family.
    """

    attributes: Mapping[str, Any]
    arrays: Mapping[str, Array]

    @property
    def key(self) -> Key:
        """The element's key."""
        return Key(*(self.attributes[name] for name in Key._fields))

    @property
    def id(self) -> ElementId:
        """The key with the variant."""
        return ElementId(self.key, self.fact("variant"))

    @property
    def format(self) -> int:
        """The version of the file format. A pickle of an earlier release does not state it."""
        return int(self.attributes.get("format_version", 1 + ("variant" in self.attributes)))

    @property
    def n(self) -> int:
        """The dimension."""
        return int(self.attributes["n"])

    @property
    def k(self) -> int:
        """The form degree."""
        return int(self.attributes["k"])

    @property
    def dim(self) -> int:
        """The number of DOFs."""
        return int(self.attributes["dim"])

    @property
    def cell(self) -> Cell:
        """The reference cell."""
        factors = tuple(self.arrays["cell/factors"].tolist())
        return Cone(factors) if self.fact("cone") else Cell(factors)

    @property
    def face_kinds(self) -> list[FaceKind]:
        """The faces, grouped by their DOFs."""
        kinds: dict[int, FaceKind] = {}
        numbers = self.arrays["faces/shape"].tolist()
        for (face, shape), number in zip(face_shapes(self.cell).items(), numbers, strict=True):
            kinds.setdefault(number, FaceKind(number, shape, [])).faces.append(face)
        return list(kinds.values())

    @property
    def has_symmetric_faces(self) -> bool:
        """Whether a shared face's shape settles its trace element, however the face is turned."""
        dofs, shapes = self.face_dofs, []
        for number, shape, (face, *_) in self.face_kinds:
            if not self.k <= shape.n < self.n:
                continue
            shapes.append(Cell(tuple(sorted(shape.factors))))
            own = self.arrays[f"shapes/{number}/reflections"] if shape.n and dofs[face] else None
            if own is not None and len(own) < len(reflections(shapes[-1])):
                return False
        return len(set(shapes)) == len(shapes)

    @property
    def face_dofs(self) -> dict[Face, range]:
        """The numbers of each face's DOFs."""
        return self._on_faces("faces/dof_offsets")

    @property
    def face_functionals(self) -> dict[Face, range]:
        """The numbers of each face's plain functionals, of which the DOFs are combinations."""
        return self._on_faces("combination/offsets") if self.fact("combined") else self.face_dofs

    def _on_faces(self, name: str) -> dict[Face, range]:
        offsets = self.arrays[name].tolist()
        return dict(zip(face_shapes(self.cell), map(range, offsets, offsets[1:]), strict=True))

    @property
    def face_counts(self) -> FaceCounts:
        """The number of DOFs on each face."""
        return FaceCounts(self.cell, self.k, tuple(map(len, self.face_dofs.values())))

    @property
    def interpolation_degree(self) -> int:
        """The degree up to which moments are exact by default: the highest in the complex."""
        try:
            return int(self.arrays["interpolation/degree"][0])
        except KeyError:  # A pickle of an earlier release.
            return complex_degree(self.key)

    @property
    def has_closed_functions(self) -> bool:
        """Whether du = 0 for some basis functions by design, which takes a stored du to show."""
        return not self.fact("cone") and "parts/0/d_coefficients/shape" in self.arrays

    @property
    def has_orthonormal_derivatives(self) -> bool:
        """Whether it has those, and was solved whole, so that all other du are orthonormal."""
        return self.has_closed_functions and self.arrays["product/parts"].shape[1] == 1

    def find_fingerprint(self) -> str:
        """Hash the exact content. What a key implies, a defined element must state."""
        stated = ("sobolev", "default_proxy") if is_custom(self.key.family) else ()
        return fingerprint(self.id, self.arrays, *map(self.fact, stated))

    def maps_to(self, target: Record) -> bool:
        """Tell whether the stored matrix ``d`` leads to another element."""
        following = self.attributes["d_target"], self.fact("d_variant")
        return following == (key_text(target.key), target.fact("variant"))

    def fact(self, name: str) -> Any:
        """Give an attribute, which in an earlier format may go without saying."""
        return self.attributes[name] if name in self.attributes else _IMPLIED[name]


def key_text(key: Key) -> str:
    """Write a key's four fields, as a record has them."""
    return " ".join(map(str, key))


def kronecker_order(dofs: Array, rows: Array) -> Array:
    """Sort DOFs by their rows in the factors of a product, the last factor fastest."""
    return dofs[np.lexsort(rows[dofs].T[::-1])]


def product_blocks(arrays: Mapping[str, Array]) -> dict[tuple[int, ...], Array]:
    """Group the DOFs by the parts whose products they are, each group in Kronecker order."""
    parts, rows = arrays["product/parts"], arrays["product/rows"]
    return {
        block: kronecker_order(np.flatnonzero((parts == block).all(axis=1)), rows)
        for block in dict.fromkeys(map(tuple, parts.tolist()))
    }


def sparse_arrays(
    name: str, shape: tuple[int, int], rows: Array, columns: Array, values: Array
) -> dict[str, Array]:
    """Lay out a matrix, whose entries are sorted by row, as compressed sparse rows."""
    return {
        f"{name}/shape": np.array(shape),
        f"{name}/indptr": np.searchsorted(rows, np.arange(shape[0] + 1)),
        f"{name}/indices": columns,
        f"{name}/values": values,
    }


def sparse_pattern(arrays: Mapping[str, Array], name: str) -> tuple[tuple[int, int], Array, Array]:
    """Read a sparse matrix's shape, and the row and column of each entry."""
    height, width = arrays[f"{name}/shape"].tolist()
    rows = np.repeat(np.arange(height), np.diff(arrays[f"{name}/indptr"]))
    return (height, width), rows, arrays[f"{name}/indices"]


def dense_matrix(arrays: Mapping[str, Array], name: str) -> Array:
    """Read a sparse matrix's rounded values into a dense array."""
    shape, rows, columns = sparse_pattern(arrays, name)
    matrix = np.zeros(shape)
    matrix[rows, columns] = arrays[f"{name}/values"]
    return matrix


def to_words(integers: list[int] | Array) -> Array:
    """Write integers as rows of 64-bit words: two's complement, least significant word first."""
    try:
        return np.array(integers, np.int64).reshape(-1, 1)
    except OverflowError:
        words = max(map(int.bit_length, integers)) // 64 + 1
        data = b"".join([i.to_bytes(8 * words, "little", signed=True) for i in integers])
        return np.frombuffer(data, "<i8").reshape(-1, words)


def from_words(words: Array) -> list[int]:
    """Invert `to_words`."""
    if words.shape[1] == 1:
        return words.ravel().tolist()
    data, size = words.astype("<i8").tobytes(), 8 * words.shape[1]
    starts = range(0, len(data), size)
    return [int.from_bytes(data[i : i + size], "little", signed=True) for i in starts]


def fingerprint(element: ElementId, arrays: Mapping[str, Array], *facts: str) -> str:
    """Hash a name, some facts and the arrays. No float enters, so all machines agree."""
    import hashlib

    variant = [] if element.is_default else [element.variant]
    first_line = " ".join([key_text(element.key), *variant, *facts])
    digest = hashlib.sha256(f"{first_line}\n".encode())
    for name in sorted(arrays):
        if name.startswith(_FINGERPRINTED) and not name.endswith("/values"):
            array = arrays[name]
            digest.update(f"{name} {'x'.join(map(str, array.shape))}\n".encode())
            digest.update(array.astype("<i8").tobytes())
    return digest.hexdigest()
