"""The C library's public calls, through ctypes. Their types are read from the header."""

import ctypes
import functools
import re
from zlib import crc32

import numpy as np

from feecdb.export.c_source import library_arrays
from feecdb.export.formats import FORMATS
from support.compiling import compile_in, linked_library, need_hdf5
from support.processes import CHECKOUT

HEADER = re.sub(r"/\*.*?\*/", "", (CHECKOUT / "native/feecdb.h").read_text(), flags=re.S)
PROTOTYPES = re.findall(r"^FEECDB_API (\w[\w ]*?[\s*]+)feecdb_(\w+)\(([^)]*)\);", HEADER, re.M)
CONSTANTS = {name: int(value) for name, value in re.findall(r"FEECDB_(\w+) = (-?\d+)", HEADER)}
TYPES = ["INT8", "INT16", "INT32", "INT64", "DOUBLE", "TEXT"]
_INTS, _DOUBLES = ctypes.POINTER(ctypes.c_int), ctypes.POINTER(ctypes.c_double)


class Face(ctypes.Structure):
    _fields_ = (
        ("vertex_count", ctypes.c_int),
        ("vertices", _INTS),
        ("first_dof", ctypes.c_int),
        ("dof_count", ctypes.c_int),
        ("origin", _DOUBLES),
        ("axes", _DOUBLES),
        ("sign", ctypes.c_int),
    )


class Sparse(ctypes.Structure):
    _fields_ = (
        ("rows", ctypes.c_int),
        ("columns", ctypes.c_int),
        ("starts", _INTS),
        ("indices", _INTS),
        ("values", _DOUBLES),
    )


class NamedArray(ctypes.Structure):
    _fields_ = (
        ("name", ctypes.c_char_p),
        ("type", ctypes.c_int),
        ("rank", ctypes.c_int),
        ("shape", ctypes.c_size_t * 3),
        ("data", ctypes.c_void_p),
        ("bytes", ctypes.c_size_t),
        ("crc32", ctypes.c_int64),
    )


class Failure(Exception):
    """Its text is the name of the error code, and the message."""


def _c_type(declaration, pointers):
    if "*" in declaration:
        return next((kind for word, kind in pointers if word in declaration), ctypes.c_void_p)
    return ctypes.c_size_t if "size_t" in declaration else ctypes.c_int


@functools.cache
def shared_library(folder):
    compile_in(folder, "gcc", "-shared", *linked_library(), "-o", "libfeecdb.so")
    shared = ctypes.CDLL(str(folder / "libfeecdb.so"))
    results = [("char", ctypes.c_char_p), ("double", _DOUBLES), ("sparse", ctypes.POINTER(Sparse))]
    for result, name, arguments in PROTOTYPES:
        function = getattr(shared, f"feecdb_{name}")
        function.restype = _c_type(result, [*results, ("int", _INTS)])
        function.argtypes = [_c_type(a, []) for a in arguments.split(",") if a != "void"]
    return shared


def _argument(value):
    if isinstance(value, np.ndarray):
        assert value.flags.c_contiguous
        return value.ctypes.data
    if isinstance(value, str):
        return CONSTANTS[value]
    return value.handle if isinstance(value, CElement) else value


class CElement:
    """`c.dim()` calls feecdb_dim, and `c.run("tabulate", ...)` a function that can fail."""

    def __init__(self, shared, opener, *arguments):
        self.shared, self.handle = shared, ctypes.c_void_p()
        if opener != "open_arrays":
            need_hdf5()
        self.handle.value = 1  # A failure must reset it.
        status = getattr(shared, f"feecdb_{opener}")(*arguments, ctypes.byref(self.handle))
        assert bool(status) != bool(self.handle)
        self.check(status)

    @classmethod
    def from_arrays(cls, shared, element):
        """Open an element from memory, as its generated source does."""
        arrays = [(name, kind, array.copy()) for name, kind, array in library_arrays(element)]
        named = [
            (name.encode(), TYPES.index(kind), a.ndim, a.shape, a.ctypes.data, a.nbytes, crc32(a))
            for name, kind, a in arrays
        ]
        return cls(shared, "open_arrays", len(named), (NamedArray * len(named))(*named))

    @classmethod
    def exported(cls, shared, element, folder):
        path = folder / "element.h5"
        path.write_bytes(FORMATS["hdf5"].render(element))
        return cls(shared, "open", bytes(path))

    def __del__(self):
        self.close()

    def __getattr__(self, name):
        function = getattr(self.shared, f"feecdb_{name}")
        return lambda *arguments: function(self.handle, *map(_argument, arguments))

    def check(self, status):
        if status:
            name = next(name for name, value in CONSTANTS.items() if value == status)
            raise Failure(f"{name}: {self.shared.feecdb_message(status).decode()}")

    def run(self, name, *arguments):
        self.check(getattr(self, name)(*arguments))

    def filled(self, name, shape, *arguments):
        """Call a function whose last argument is the array that it fills."""
        out = np.full(shape, np.nan)
        self.run(name, *arguments, out)
        return out
