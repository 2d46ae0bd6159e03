"""Forms as VTK's Lagrange cells."""

from __future__ import annotations

import base64
import os
from collections.abc import Iterator, Mapping
from typing import Any
from xml.etree.ElementTree import Element, SubElement, tostring

import numpy as np

from feecdb.arrays import Array, as_dofs
from feecdb.assembly.files.node_orders import layout
from feecdb.assembly.mesh.blocks import MappedBlock, batches
from feecdb.assembly.mesh.core import MeshCore
from feecdb.assembly.mesh.mesh import core_of_mesh
from feecdb.assembly.spaces.space import Space, core_of_space
from feecdb.calculus.cells import Cell
from feecdb.calculus.charts import chart_of
from feecdb.element.core import core_of
from feecdb.errors import InvalidArgument, whole_number
from feecdb.export.output import write_bytes
from feecdb.memory import check_memory

_TYPES = {
    "interval": 68,
    "triangle": 69,
    "quadrilateral": 70,
    "tetrahedron": 71,
    "hexahedron": 72,
    "prism": 73,
}
#: VTK has no Lagrange pyramid, so that is a hexahedron whose top lies this far below the apex.
#: Its nodes there have the limits that a form takes from each direction.
_BELOW_APEX = 2.0**-30
#: Beyond this, interpolation at VTK's equally spaced nodes is ruined by round-off.
_HIGHEST_DEGREE = 30


def write_vtu(
    path: str | os.PathLike[str],
    fields: Mapping[str, tuple[Space, Any]],
    *,
    degree: int | None = None,
) -> None:
    """Write forms for ParaView, as vector proxies. Each cell has nodes of its own, so jumps show.

    Parameters
    ----------
    path : str or path
    fields : mapping from str to (Space, array_like of shape (dim,))
        The name, space and DOFs of each form, all on one mesh in up to three dimensions. A complex
        one becomes ``name_real`` and ``name_imag``. The cells' numbered tags become ``tag``,
        the last of them if a cell has several.
    degree : int, optional
        The degree of the Lagrange interpolant that is written. The default is the highest degree of
        the elements and the geometry, which is exact for polynomials on affine cells. On other
        cells the Piola maps are rational, and a higher degree is more accurate.
    """
    mesh, checked = _checked(fields)
    if degree is not None:
        degree = whole_number("degree", degree, 1, _HIGHEST_DEGREE)
    points, types, sizes = [], [], []
    values: dict[str, list[Array]] = {name: [] for name in checked}
    for number, block in enumerate(mesh.blocks):
        parts = {name: core_of_space(space).parts[number] for name, (space, _) in checked.items()}
        degrees = [core_of(p.element).record.attributes["factor_degree"] for p in parts.values()]
        nodes, mirror_order = _reference_nodes(block, degree or max(block.degree, *degrees))
        count = len(block.cells)
        check_memory(os.fspath(path), 200 * count * len(nodes) * (1 + len(checked)))
        for cells in batches(np.arange(count), nodes.size):
            is_mirrored = _is_mirrored(mesh, block.numbers.start + cells)
            order = np.where(is_mirrored[:, None], mirror_order, np.arange(len(nodes)))[..., None]
            points.append(np.take_along_axis(block.images(nodes, cells), order, axis=1))
            for name, (_, dofs) in checked.items():
                at_nodes = parts[name].evaluate(dofs, nodes, cells, False, True)[:, :, 0]
                values[name].append(np.take_along_axis(at_nodes, order, axis=1))
        types.append(np.full(count, _TYPES[_vtk_shape(block.cell).name], np.uint8))
        sizes.append(np.full(count, len(nodes)))
    arrays = dict(_real_parts({name: _joined(arrays) for name, arrays in values.items()}))
    cell_arrays = np.concatenate(types), np.concatenate(sizes)
    document = _document(mesh, _joined(points, 3), *cell_arrays, arrays)
    write_bytes(os.fspath(path), tostring(document, "utf-8", xml_declaration=True))


def _is_field(pair: object) -> bool:
    return isinstance(pair, tuple) and len(pair) == 2 and isinstance(pair[0], Space)


def _checked(fields: Any) -> tuple[MeshCore, dict[str, tuple[Space, Array]]]:
    pairs = list(fields.values()) if isinstance(fields, Mapping) else []
    if not pairs or not all(map(_is_field, pairs)):
        raise InvalidArgument("fields must map one or more names to pairs (space, dofs)")
    mesh = pairs[0][0].mesh
    if any(space.mesh is not mesh for space, _ in pairs) or mesh.vertices.shape[1] > 3:
        raise InvalidArgument("the fields must be on one mesh, in up to three dimensions")
    checked = {}
    for name, (space, dofs) in fields.items():
        if not isinstance(name, str) or not name.isprintable() or not name:
            raise InvalidArgument(f"a field's name must be printable text, found {name!r}")
        checked[name] = (
            space,
            core_of_space(space).prolongation.prolong(
                as_dofs(dofs, space.dim).reshape(space.dim, -1)
            ),
        )
        if checked[name][1].shape[1] != 1:
            raise InvalidArgument(
                f"the field {name!r} must be one function, of shape ({space.dim},)"
            )
    return core_of_mesh(mesh), checked


def _is_mirrored(mesh: MeshCore, cells: Array) -> Array:
    try:
        return mesh.signs[cells] < 0
    except InvalidArgument:  # Such a surface has no right way round.
        return np.zeros(len(cells), bool)


def _vtk_shape(cell: Cell) -> Cell:
    """Give the shape that a cell is written as. VTK's prism has its triangle first."""
    return Cell(tuple(sorted(chart_of(cell).domain.factors, reverse=True)))


def _reference_nodes(block: MappedBlock, degree: int) -> tuple[Array, Array]:
    """Give VTK's nodes, and the order of their mirror images, which turns a mirrored cell round."""
    chart, n = chart_of(block.cell), block.cell.n
    shape = _vtk_shape(block.cell)
    lattice = layout("vtk", shape.name, degree).lattice
    mirrored = degree - lattice if n == 1 else lattice[:, [1, 0, 2][:n]]
    place = {tuple(node): i for i, node in enumerate(lattice.tolist())}
    order = np.array([place[tuple(node)] for node in mirrored.tolist()])
    if shape != chart.domain:  # The interval's axis comes first. A cyclic shift keeps the sign.
        lattice = np.roll(lattice, 1, axis=1)
    return chart.map(lattice / degree, apex_gap=_BELOW_APEX), order


def _joined(parts: list[Array], least_width: int = 1) -> Array:
    """List all nodes' values, with three numbers for a vector."""
    array = np.concatenate([part.reshape(-1, part.shape[2]) for part in parts])
    width = 3 if max(array.shape[1], least_width) > 1 else 1
    return np.pad(array, [(0, 0), (0, width - array.shape[1])])


def _real_parts(arrays: dict[str, Array]) -> Iterator[tuple[str, Array]]:
    for name, array in arrays.items():
        if np.iscomplexobj(array):
            yield f"{name}_real", array.real
            yield f"{name}_imag", array.imag
        else:
            yield name, array


def _add_array(parent: Element, name: str, array: Array) -> None:
    kind = {"f": "Float64", "i": "Int64", "u": "UInt8"}[array.dtype.kind]
    data = array.astype(f"<{array.dtype.kind}{1 if kind == 'UInt8' else 8}").tobytes()
    node = SubElement(parent, "DataArray", type=kind, Name=name, format="binary")
    if array.ndim > 1 and array.shape[1] > 1:
        node.set("NumberOfComponents", str(array.shape[1]))
    node.text = base64.b64encode(len(data).to_bytes(8, "little") + data).decode()


def _document(
    mesh: MeshCore, points: Array, types: Array, sizes: Array, arrays: dict[str, Array]
) -> Element:
    # From version 2.1 on, the hexahedron has the order of nodes that is used here.
    root = Element(
        "VTKFile",
        type="UnstructuredGrid",
        version="2.2",
        byte_order="LittleEndian",
        header_type="UInt64",
    )
    counts = {"NumberOfPoints": str(len(points)), "NumberOfCells": str(len(types))}
    piece = SubElement(SubElement(root, "UnstructuredGrid"), "Piece", counts)
    tags = np.zeros(len(types), np.int64)
    for tag, cells in mesh.cell_tags.items():
        if not isinstance(tag, str):
            tags[cells] = tag
    sections = {
        "Points": {"Points": points},
        "Cells": {
            "connectivity": np.arange(len(points)),
            "offsets": sizes.cumsum(),
            "types": types,
        },
        "PointData": arrays,
        "CellData": {"tag": tags},
    }
    for section, contents in sections.items():
        parent = SubElement(piece, section)
        for name, array in contents.items():
            _add_array(parent, name, array)
    return root
