"""A database of finite element differential forms, computed exactly and once.

>>> import feecdb
>>> feecdb.get("S", 3, 1, 2).tabulate([[0.5, 0.5, 0.5]]).shape
(1, 1, 48, 3)
"""

from feecdb import old_pickles  # noqa: F401
from feecdb._version import __version__
from feecdb.calculus.cells import Cell
from feecdb.calculus.quadrature import quadrature
from feecdb.client.client import Client
from feecdb.client.define import define
from feecdb.client.functions import get, load, named
from feecdb.element.basis_operator import BasisOperator
from feecdb.element.element import Element
from feecdb.element.table import Table
from feecdb.element.tensor_factors import TensorFactors
from feecdb.errors import (
    DamagedFile,
    FeecError,
    FeecWarning,
    InvalidArgument,
    MissingExtra,
    NewerFormat,
    NotFound,
    StoreError,
    TooLarge,
)
from feecdb.naming.keys import Key
from feecdb.records.reports import Problem, Progress
from feecdb.store.rows import Row

__all__ = [
    "BasisOperator",
    "Cell",
    "Client",
    "DamagedFile",
    "Element",
    "FeecError",
    "FeecWarning",
    "InvalidArgument",
    "Key",
    "MissingExtra",
    "NewerFormat",
    "NotFound",
    "Problem",
    "Progress",
    "Row",
    "StoreError",
    "Table",
    "TensorFactors",
    "TooLarge",
    "__version__",
    "define",
    "get",
    "load",
    "named",
    "quadrature",
]


def __getattr__(name: str) -> object:
    """Load `feecdb.assembly` when it is first used, since it imports SciPy."""
    if name != "assembly":
        raise AttributeError(f"module 'feecdb' has no attribute {name!r}")
    return __import__("feecdb.assembly", fromlist=["Mesh"])
