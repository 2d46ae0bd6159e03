"""Meshes, finite element spaces and assembly, from a mesh file to ParaView. There is no solver."""

from feecdb.assembly.files.reading import read_mesh
from feecdb.assembly.files.vtu import write_vtu
from feecdb.assembly.mesh.blocks import Block
from feecdb.assembly.mesh.mesh import Mesh
from feecdb.assembly.spaces.operator import MatrixFreeOperator
from feecdb.assembly.spaces.quadrature_points import PointwiseCoefficient, Quadrature
from feecdb.assembly.spaces.space import Space

__all__ = [
    "Block",
    "MatrixFreeOperator",
    "Mesh",
    "PointwiseCoefficient",
    "Quadrature",
    "Space",
    "read_mesh",
    "write_vtu",
]
