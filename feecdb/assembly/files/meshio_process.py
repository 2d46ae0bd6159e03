"""Read one file with meshio, and pickle what it holds: ``python meshio_process.py FILE OUT``.

This runs as a process of its own, since meshio prints its warnings, exits on errors, and has to be
taught some cells through its global tables.
"""

import pickle
import re
import sys
from pathlib import Path
from typing import Any

import meshio
import numpy as np
from meshio import _common, _mesh, _vtk_common
from meshio.vtk import _vtk_42

#: The dimension and the number of nodes.
MORE_CELLS = {
    "pixel": (2, 4),
    "voxel": (3, 8),
    "tetra4": (3, 4),
    "wedge15": (3, 15),
    "pyramid13": (3, 13),
    "quad6": (2, 6),
    "wedge12": (3, 12),
}


def _legacy_cells(listed: Any, types: Any, data: Any) -> Any:
    """Read VTK 4's list, in which each cell's count of nodes stands before them, for any type."""
    is_node, place = np.ones(len(listed), bool), 0
    for number in types:
        kind, count = _vtk_common.vtk_to_meshio_type.get(number), int(listed[place])
        if _common.num_nodes_per_cell.get(kind, count) != count:
            raise ValueError(f"a cell of the type {kind} has {count} nodes")
        is_node[place] = False
        place += 1 + count
    return _vtk_common.vtk_cells_from_data(listed[is_node], listed[~is_node].cumsum(), types, data)


def _with_a_known_version(path: str, folder: Path) -> str | Path:
    """Copy a VTU file of version 2 as version 1. They differ only in the order of some nodes."""
    if not path.lower().endswith(".vtu"):
        return path
    data = Path(path).read_bytes()
    data, count = re.subn(rb"(<VTKFile[^>]*\sversion=.)2\.\d", rb"\g<1>1.0", data, count=1)
    if count:
        (folder / "mesh.vtu").write_bytes(data)
    return folder / "mesh.vtu" if count else path


def main(path: str, out: str) -> None:
    """Write the points, the cells, their data and their sets, as plain types and arrays."""
    _vtk_common.vtk_to_meshio_type[11] = "voxel"
    _vtk_42.translate_cells = _legacy_cells
    for name, (dimension, count) in MORE_CELLS.items():
        _mesh.topological_dimension[name], _common.num_nodes_per_cell[name] = dimension, count
    try:
        mesh = meshio.read(_with_a_known_version(path, Path(out).parent))
    except Exception as error:
        sys.exit(f"{type(error).__name__}: {error}")
    cells = [(block.type, block.data) for block in mesh.cells]
    names = {number: list(texts) for number, texts in getattr(mesh, "cell_tags", {}).items()}
    with open(out, "wb") as file:
        pickle.dump(
            (mesh.points, cells, mesh.cell_data, mesh.cell_sets, mesh.field_data, names), file
        )


if __name__ == "__main__":
    main(*sys.argv[1:])
