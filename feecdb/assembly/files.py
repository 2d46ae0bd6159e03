"""Meshes from files, through meshio."""

from __future__ import annotations

import contextlib
import io
import os
from typing import Any

import numpy as np

from feecdb.assembly.mesh import Mesh
from feecdb.errors import InvalidArgument, NotFound, require

#: For each of meshio's cells: ours, and our vertices in its numbering, which goes round squares.
_CELLS = {
    "line": ("interval", [0, 1]),
    "triangle": ("triangle", [0, 1, 2]),
    "quad": ("quadrilateral", [0, 1, 3, 2]),
    "tetra": ("tetrahedron", [0, 1, 2, 3]),
    "hexahedron": ("hexahedron", [0, 1, 3, 2, 4, 5, 7, 6]),
    "wedge": ("prism", [0, 1, 2, 3, 4, 5]),
}


def read_mesh(path: str | os.PathLike[str]) -> Mesh:
    """Read the cells of highest dimension from any file that meshio reads.

    Parameters
    ----------
    path : str or path

    Returns
    -------
    Mesh
        Without trailing coordinates that are zero everywhere, such as a plane mesh's z.
    """
    data = _read(os.fspath(path))
    n = max((block.dim for block in data.cells), default=0)
    blocks = [block for block in data.cells if block.dim == n]
    kinds = sorted({block.type for block in blocks})
    if len(kinds) != 1 or kinds[0] not in _CELLS:
        raise InvalidArgument(
            f"{path} must have cells of just one of the kinds {', '.join(_CELLS)}; "
            f"found {', '.join(kinds) or 'none'}"
        )
    cell, order = _CELLS[kinds[0]]
    cells = np.concatenate([block.data for block in blocks])[:, order]
    # Gmsh's format 2 repeats a cell for each physical group that it is in.
    cells = cells[np.sort(np.unique(np.sort(cells), axis=0, return_index=True)[1])]
    m = max(n, np.flatnonzero(data.points.any(axis=0)).max(initial=0) + 1)
    return Mesh(data.points[:, :m], cells, cell)


def _read(path: str) -> Any:
    meshio = require("meshio", "mesh")
    if not os.path.isfile(path):
        raise NotFound(f"there is no file {path}")
    # meshio prints each reader's complaint, and exits if none is left.
    with contextlib.redirect_stdout(io.StringIO()), contextlib.redirect_stderr(io.StringIO()):
        try:
            return meshio.read(path)
        except (Exception, SystemExit) as error:
            cause = "" if isinstance(error, SystemExit) else f": {error}"
            raise InvalidArgument(f"meshio cannot read {path} as a mesh{cause}") from None
