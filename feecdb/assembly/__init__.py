"""The assembled space of finite element forms: a small vectorised reference, and no solver."""

from feecdb.assembly.files import read_mesh
from feecdb.assembly.mesh import Mesh
from feecdb.assembly.space import Space

__all__ = ["Mesh", "Space", "read_mesh"]
