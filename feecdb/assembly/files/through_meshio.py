"""VTK's formats and all others that meshio reads."""

from __future__ import annotations

import re
import tempfile
from itertools import count
from pathlib import Path
from typing import Any
from urllib.parse import unquote

import numpy as np

from feecdb.arrays import Array
from feecdb.assembly.files import losses
from feecdb.assembly.files.cell_arrays import choose_tag_array, ghosts, rows_by_number
from feecdb.assembly.files.contents import POINT, Cells, Contents, Unreadable, listed
from feecdb.assembly.files.node_orders import Layout, by_count, layout
from feecdb.assembly.files.processes import run_reader
from feecdb.assembly.mesh.geometry import node_functions
from feecdb.assembly.mesh.tags import Tag
from feecdb.calculus.named_cells import CELLS
from feecdb.points.decoding import decode, is_text

_SHAPES = {
    "line": "interval",
    "curve": "interval",
    "quad": "quadrilateral",
    "tetra": "tetrahedron",
    "wedge": "prism",
} | {name: name for name in CELLS}
_NASTRAN_CELLS = (
    *("CELAS1", "CBEAM", "CBUSH", "CBUSH1D", "CROD", "CGAP", "CBAR", "CTRIAR", "CTRIA3", "CTRAX6"),
    *("CTRIAX6", "CTRIA6", "CQUADR", "CSHEAR", "CQUAD4", "CQUAD8", "CQUAD9", "CTETRA", "CPYRAM"),
    *("CPYRA", "CPENTA", "CHEXA"),
)
#: Medit's hints to a mesher, which meshio says that it skips.
_HARMLESS = re.compile(r"keyword (RequiredVertices|Tangent|Ridges)")
_SU2_MARKER = re.compile(r"^[ \t]*MARKER_TAG[ \t]*=(.*)", re.MULTILINE)
#: An empty marker's count, and the boxes for shape design and the periods' maps with their rows.
_SU2_IDLE = re.compile(
    r"^[ \t]*(MARKER_ELEMS[ \t]*=[ \t]*0\s*\n|(FFD_\w+|PERIODIC_INDEX)[ \t]*=.*\n([^=\n]*\n)*+)",
    re.MULTILINE,
)


def read(key: str, path: str, data: bytes, tag_array: str | None) -> Contents:
    """Read a file with this content, in the format that meshio calls `key`, or by its suffix."""
    text, warnings = decode(data), []
    clean = _tidied(key, text).encode() if is_text(text) else data
    if key == "nastran":
        warnings += losses.nastran_losses(text, _NASTRAN_CELLS)
    if key == "ansys":
        losses.check_fluent(clean)
    if key == "gmsh":
        warnings.append("without the extra 'gmsh', a cell keeps only its first physical group")
    mesh, lines = _run(key, Path(path), data, clean)
    said = [line.removeprefix("Warning: ") for line in lines if line.startswith("Warning:")]
    if lost := [line for line in said if re.search(r"\b(cell|element)s?\b", line)]:
        raise Unreadable(f"meshio says: {listed(lost)}")
    if said := [line for line in said if not _HARMLESS.search(line)]:
        warnings.append(f"meshio says: {listed(said)}")
    if names := listed(map(repr, mesh["left_out"])):
        warnings.append(f"the arrays {names} of cell data hold no numbers, and are left out")
    if key == "vtu":
        losses.check_vtu_pieces(clean, sum(len(nodes) for _, nodes in mesh["cells"]))
    if key == "vtk":  # A blank in a name is written as %20.
        mesh["cell_data"] = {unquote(name): blocks for name, blocks in mesh["cell_data"].items()}

    contents = Contents(mesh["points"], node_sets=mesh["point_sets"], warnings=warnings)
    chosen = choose_tag_array(mesh["cell_data"], tag_array, warnings)
    markers = _su2_markers(text) if key == "su2" else {}
    for block, (kind, nodes) in enumerate(mesh["cells"]):
        if len(nodes) and kind != "empty":
            arrays = {name: blocks[block] for name, blocks in mesh["cell_data"].items()}
            cells = _cells(kind, nodes, arrays, contents.points, key, clean)
            tags = _tags(mesh, block, cells.layout.cell.n, chosen, markers)
            is_ghost = ghosts(cells.nodes, arrays, mesh["point_ghosts"])
            cells = cells._replace(tags=tags)
            contents.cells.append(cells.only(~is_ghost) if is_ghost.any() else cells)
    return contents


def _tidied(key: str, text: str) -> str:
    """Take out what meshio's readers stumble over."""
    text = text if text.endswith("\n") else text + "\n"
    if key in ("vtk", "vtu"):
        text = re.sub(r"\A<\?xml[^>]*>", "", text.lstrip())  # It may name another encoding.
    if key in ("avsucd", "medit", "su2"):
        text = re.sub(r"^[ \t]*([#%].*)?\n", "", text, flags=re.MULTILINE)
    if key == "su2":
        losses.check_su2(text)
        text = _SU2_IDLE.sub("", text)
        places = count(1)
        text = _SU2_MARKER.sub(lambda _: f"MARKER_TAG= {next(places)}", text)
    return text


def _su2_markers(text: str) -> dict[int, list[Tag]]:
    """Give the tags of each marker by its place. A named one also gets the next free number."""
    names = [name.strip() for name in _SU2_MARKER.findall(text)]
    given = {name: int(name) for name in names if re.fullmatch(r"-?\d{1,18}", name)}
    markers: dict[int, list[Tag]] = {}
    number = 0
    for place, name in enumerate(names, 1):
        number = given.get(name, number + 1)
        is_taken = name not in given and number in given.values()
        markers[place] = [number] if name in given else [name] if is_taken else [number, name]
    return markers


def _run(key: str, path: Path, data: bytes, clean: bytes) -> tuple[dict[str, Any], list[str]]:
    """Hand meshio the file itself if it can take that, and else a clean copy."""
    if key == "vtu":
        # meshio refuses version 2, which differs only in the order of some nodes.
        clean = re.sub(rb"(<VTKFile[^>]*\sversion=.)2\.\d", rb"\g<1>1.0", clean, count=1)
    # XML's parsers decode for themselves, and these formats refer to files beside them.
    if key in ("xdmf", "dolfin-xml") or (clean == data and path.suffix.islower()):
        return run_reader("meshio", path, key)
    with tempfile.TemporaryDirectory(prefix="feecdb-") as folder:
        copy = Path(folder, path.name.lower())
        copy.write_bytes(clean)
        if other_suffix := {".node": ".ele", ".ele": ".node"}.get(copy.suffix):  # TetGen's pair.
            other = decode(path.with_suffix(other_suffix).read_bytes())
            copy.with_suffix(other_suffix).write_bytes(other.encode())
        return run_reader("meshio", copy, key)


def _cells(
    kind: str, nodes: Array, arrays: dict[str, Array], points: Array, key: str, data: bytes
) -> Cells:
    if kind.startswith("polyhedron") or (kind == "wedge18" and key == "gmsh"):
        raise Unreadable(f"it has cells of the type {kind}, which are not supported in this format")
    if nodes.min() < 0 or nodes.max() >= len(points):
        raise Unreadable(f"a cell of the type {kind} has a node that is not defined")
    nodes = np.asarray(nodes, np.int64)
    layouts = [_layout_of(kind, nodes.shape[1], family) for family in _vtk_families(data)]
    found = layouts[0]
    if kind == "VTK_LAGRANGE_HEXAHEDRON":
        found = min(layouts, key=lambda each: _bend(each, points[nodes]))
    if "LAGRANGE" in kind and "HigherOrderDegrees" in arrays:
        degrees = arrays["HigherOrderDegrees"].reshape(len(nodes), -1)[:, : found.cell.n]
        if (degrees != found.degree).any():
            raise Unreadable("it has cells whose degree differs from axis to axis")
    return Cells(found, nodes, {})


def _layout_of(kind: str, width: int, family: str) -> Layout:
    if kind == "vertex":
        return POINT
    if kind in ("pixel", "voxel"):
        cell = CELLS["quadrilateral" if kind == "pixel" else "hexahedron"]
        return Layout(cell, 1, cell.vertices.astype(int))
    if kind == "polygon" and width < 5:
        kind = "triangle" if width == 3 else "quad"
    name = _SHAPES.get(kind.removeprefix("VTK_LAGRANGE_").lower().rstrip("0123456789"))
    found = name and by_count("vtk", name, width)
    if name and name != "pyramid" and (kind.startswith("VTK_LAGRANGE_") or kind == "line4"):
        candidates = (layout(family, name, degree) for degree in count(1))
        found = next(each for each in candidates if len(each.lattice) >= width)
    if not found or len(found.lattice) != width:
        raise Unreadable(
            f"it has cells of the type {kind} with {width} nodes, which are not supported"
        )
    return found


def _vtk_families(data: bytes) -> list[str]:
    """Tell by the version which orders the nodes of a Lagrange hexahedron may have.

    A legacy file below 5.1 has VTK 8's, unless VTK 9 wrote it.
    """
    if xml := re.search(rb"<VTKFile[^>]*\sversion=.(\d{1,9})\.(\d{1,9})", data[:4096]):
        return ["old vtk" if tuple(map(int, xml.groups())) < (2, 1) else "vtk"]
    return ["old vtk", "vtk"] if re.match(rb"# vtk DataFile Version\s+[1-4]", data) else ["vtk"]


def _bend(found: Layout, x: Array) -> float:
    """Measure how far nodes (cell, node, m) lie from their places in the straight cells."""
    reference = found.lattice / found.degree
    rows = reference.tolist()
    vertices = x[:, [rows.index(vertex) for vertex in found.cell.vertices.tolist()]]
    return float(np.abs(node_functions(found.cell, 1, reference, 0)[0] @ vertices - x).sum())


def _tags(
    mesh: dict[str, Any], block: int, n: int, array: str | None, markers: dict[int, list[Tag]]
) -> dict[Tag, Array]:
    """Group a block's cells by the number that each has, by that number's names, and by sets."""
    tags: dict[Tag, list[Array]] = {}
    numbered = rows_by_number(mesh["cell_data"][array][block]) if array else {}
    for number, rows in numbered.items():
        names = mesh["names"].get((number, n), []) + mesh["families"].get(number, [])
        for tag in markers.get(number, [number, *names]):
            tags.setdefault(tag, []).append(rows)
    for name, by_block in mesh["cell_sets"].items():
        members = by_block[block] if block < len(by_block) else None
        if members is not None and len(members) and not name.startswith("gmsh:"):
            if not 0 <= np.min(members) <= np.max(members) < len(mesh["cells"][block][1]):
                raise Unreadable(f"meshio gives the set {name!r} cells that do not exist")
            tags[name] = [np.asarray(members, int)]
    return {tag: np.concatenate(rows) for tag, rows in tags.items()}
