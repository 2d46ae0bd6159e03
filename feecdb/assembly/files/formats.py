"""Which format a mesh file has. Its content decides, since one suffix may stand for several."""

from __future__ import annotations

import io
import os
import re
from enum import Enum, auto
from typing import NamedTuple

from feecdb.assembly.files.contents import Unreadable
from feecdb.points.decoding import decode, decode_words


class Reader(Enum):
    """Our three readers, and the two libraries."""

    GMSH = auto()
    ABAQUS = auto()
    EXODUS = auto()
    MESHIO = auto()
    GMSH_LIBRARY = auto()


class Format(NamedTuple):
    """A format, with the readers to try, and what to do if it has none or they fail."""

    #: As in "it is …".
    name: str
    readers: tuple[Reader, ...] = ()
    #: meshio's name for it, or else one of our own. With none, meshio goes by the suffix.
    key: str = ""
    advice: str = ""


def _by_meshio(name: str, key: str, advice: str = "") -> Format:
    return Format(name, (Reader.MESHIO,), key, advice)


def _refused(name: str, advice: str) -> Format:
    return Format(name, advice=advice)


_GMSH_FIRST = Reader.GMSH_LIBRARY, Reader.MESHIO
_MESHIO_FIRST = Reader.MESHIO, Reader.GMSH_LIBRARY
_BY_PARAVIEW = "in ParaView, apply the filter Append Datasets and save the result as one .vtu file"
_BY_GMSH = "open it in Gmsh, and save the mesh as .msh"

_ABAQUS = Format("an Abaqus input file", (Reader.ABAQUS,))
_BY_TYPE = "if it has MIXED, NGON_n or NFACE_n sections, save it with one for each type of cell"
_CGNS = Format("a CGNS file", (Reader.GMSH_LIBRARY,), "cgns", _BY_TYPE)
_EXODUS = Format("an Exodus file", (Reader.EXODUS,))
_NASTRAN = Format("a Nastran file", _MESHIO_FIRST, "nastran")
_NETGEN = _by_meshio("a Netgen mesh", "netgen", "export it from Netgen in the Gmsh2 Format")
_ELMER = _refused("part of an Elmer mesh", "convert its folder with `ElmerGrid 2 4 FOLDER`")
_XDA = _refused("a libMesh XDA or XDR file", "convert it with `meshtool -i FILE -o mesh.e`")

_GMSH_HEADER = r"^[ \t]*\$MeshFormat\s+"
_COMMENTS = r"\A(?:[ \t]*(?:#.*)?\n)*+[ \t]*"
#: Patterns that the start of a file is searched for, in this order.
_SIGNATURES = {
    _GMSH_HEADER + r"(2(\.\d*)?|4\.1)\s": Format("a Gmsh file", (Reader.GMSH,)),
    _GMSH_HEADER + r"(3|4)(\.0)?\s": Format("in Gmsh's format 3 or 4.0", _GMSH_FIRST, "gmsh"),
    _GMSH_HEADER: _refused("in an unknown version of Gmsh's format", "save it as version 4.1"),
    r"\A\s*\$NOD\s": Format("in Gmsh's format 1", (Reader.GMSH_LIBRARY,), "gmsh1"),
    r"\A\s*# vtk DataFile(?s:.{,400}?)DATASET\s+POLYDATA": _refused("VTK's PolyData", _BY_PARAVIEW),
    r"\A\s*# vtk DataFile": _by_meshio("a legacy VTK file", "vtk", _BY_PARAVIEW),
    r"<VTKFile[^>]{,400}vtkLZ4DataCompressor": _refused(
        "a VTK file with LZ4 compression", "save it from ParaView with the compressor ZLib or none"
    ),
    r"<VTKFile[^>]{,400}type=.UnstructuredGrid": _by_meshio("a VTU file", "vtu"),
    r"<VTKFile": _refused("a VTK file, but not of one unstructured grid", _BY_PARAVIEW),
    r"<Xdmf": _by_meshio("an XDMF file", "xdmf"),
    r"<dolfin": _by_meshio("a DOLFIN XML file", "dolfin-xml"),
    r"(?i:\A(?:[ \t]*(?:\$.*)?\n)*+\*KEYWORD)": _refused(
        "an LS-DYNA keyword file", "export it from LS-PrePost for Abaqus or Nastran"
    ),
    r"(?i:^[ \t]*\*[ \t]*(heading|node|element|part|include|system)[ \t]*(,|$))": _ABAQUS,
    _COMMENTS + r"MeshVersionFormatted": _by_meshio("a Medit file", "medit"),
    _COMMENTS + r"MFEM ": _refused(
        "an MFEM mesh", "write it with MFEM's Mesh::PrintVTU, or with its mesh-explorer"
    ),
    _COMMENTS + r"mesh3d\s": _NETGEN,
    r"^[ \t]*NDIME[ \t]*=": _by_meshio("an SU2 mesh", "su2"),
    r"\A\s*-1[ \t]*\n\s*\d{1,4}[ \t]*\n": Format("a UNV file", (Reader.GMSH_LIBRARY,), "unv"),
    r"^(BEGIN BULK|GRID[ ,*]+\d)": _NASTRAN,
    r"\A.{,4}ADF Database": _CGNS,
    r"Created by COMSOL|^\d+ Mesh # class": _refused(
        "a COMSOL mesh", "export it from COMSOL as a Nastran file"
    ),
    r"\A\s*(libMesh-|LIBM|DEAL \d)": _XDA,
    r"\*\* GAMBIT NEUTRAL FILE": _refused("a GAMBIT neutral file", _BY_GMSH),
    r"^FoamFile": _refused("part of an OpenFOAM case", "convert the case with foamToVTK"),
    r"(?i:^NBLOCK,)": _refused("an Ansys CDB file", "export the mesh for Abaqus or Nastran"),
    r"(?i:^MESH .{,80}dimension.{,20}ElemType)": _refused(
        "a GiD mesh", "export it from GiD as a UNV or Nastran file"
    ),
    r"\AISO-10303-21": _refused("a STEP geometry, and no mesh", "mesh it with Gmsh"),
    r"\A\s*\((0|1|2) ": _by_meshio("a Fluent mesh", "ansys", "export it as a CGNS file"),
    _COMMENTS + r"\d+([ \t]+\d+){4}[ \t]*\n\s*\d+([ \t]+\S+){3}[ \t]*\n": _by_meshio(
        "an AVS UCD file", "avsucd"
    ),
}
#: For files whose start tells nothing.
_SUFFIXES = {
    ".inp": _ABAQUS,
    **dict.fromkeys((".bdf", ".nas", ".fem"), _NASTRAN),
    **dict.fromkeys((".xda", ".xdr"), _XDA),
    **dict.fromkeys((".header", ".nodes", ".elements", ".boundary"), _ELMER),
    **dict.fromkeys((".avs", ".ucd"), _by_meshio("an AVS UCD file", "avsucd")),
    ".geo": _refused("a geometry script, and no mesh", "mesh it with Gmsh"),
    ".mphbin": _refused("a COMSOL mesh", "export it from COMSOL as a Nastran file"),
    ".su2": _by_meshio("an SU2 mesh", "su2"),
    ".mesh": _by_meshio("a Medit file", "medit"),
}
_MESHIO_SUFFIXES = (
    *(".dat", ".dato", ".dato.gz", ".ele", ".f3grid", ".h5m", ".hmf", ".mdpa", ".meshb", ".node"),
    *(".obj", ".off", ".ply", ".post", ".post.gz", ".stl", ".tec", ".ugrid", ".vol.gz", ".wkt"),
)
_HEAD_SIZE = 2**16


def recognise(path: str, data: bytes) -> Format:
    """Tell the format of a file with this content."""
    if not data or data.isspace():
        raise Unreadable("it is empty")
    if data.startswith(b"CDF") and data[3:4] in (b"\1", b"\2", b"\5"):
        return _EXODUS
    if data.startswith(b"\x89HDF\r\n\x1a\n") and (found := _inside_hdf5(data)):
        return found
    # A binary file with a header of text can have as many zero bytes as UTF-16 has.
    heads = dict.fromkeys([decode(data[:_HEAD_SIZE]), decode_words(data[:_HEAD_SIZE])])
    for pattern, found in _SIGNATURES.items():
        if any(re.search(pattern, head, re.MULTILINE) for head in heads):
            return found
    if found := _SUFFIXES.get(os.path.splitext(path)[1].lower()):
        return found
    if path.lower().endswith(_MESHIO_SUFFIXES):
        return _by_meshio("in a format that meshio reads", "")
    start = decode(data[:200]).strip().partition("\n")[0][:40]
    raise Unreadable(
        f"it starts with {start!r}, as no known format does; "
        "save it for Gmsh, Abaqus, Exodus or VTK"
    )


def _inside_hdf5(data: bytes) -> Format | None:
    import h5py

    try:
        with h5py.File(io.BytesIO(data), "r") as file:
            names, is_for_meshio = set(file), "Base/Zone1/GridElements" in file
    except (OSError, RuntimeError, KeyError, ValueError, OverflowError) as error:
        raise Unreadable(f"it is a damaged HDF5 file: {error}") from None
    if "ENS_MAA" in names:
        return Format("a MED file", _MESHIO_FIRST, "med")
    if names & {"CGNSLibraryVersion", "Base"}:
        return _CGNS._replace(readers=_GMSH_FIRST) if is_for_meshio else _CGNS
    if "VTKHDF" in names:
        return _refused("a VTKHDF file", _BY_PARAVIEW)
    return _EXODUS if names & {"coord", "coordx"} else None
