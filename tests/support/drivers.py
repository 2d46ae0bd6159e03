"""The C programs in tests/native, and the elements that they are given."""

import struct

import feecdb
from feecdb.export.c_source import library_arrays
from feecdb.naming.keys import ElementId
from support.c_element import PROTOTYPES, TYPES
from support.compiling import STRICT, compile_in, hdf5_flags, library
from support.elements import get, with_variants
from support.kernels import C_KERNELS
from support.processes import CHECKOUT, run

EXERCISE = CHECKOUT / "tests/native/exercise.c"
KEYS = [("P-", 3, 1, 2), ("Q-", 3, 1, 2), ("S", 2, 0, 3), ("W-", 4, 2, 1), ("P", 1, 1, 0)]
DRIVEN = [ElementId(feecdb.Key(*key)) for key in [*KEYS, ("Y-", 3, 1, 2), ("TNT", 2, 0, 2)]]
DRIVEN += with_variants([feecdb.Key("Q-", 2, 1, 2)])
PROMISED_STACK = 64 * 1024


def write_dumps(folder, elements):
    """Write each element's arrays in the layout that driver.h reads, and give the paths."""
    paths = [folder / f"{number}.dump" for number in range(len(elements))]
    for path, element in zip(paths, elements, strict=True):
        with open(path, "wb") as file:
            for name, kind, array in library_arrays(get(element)):
                shape = (*array.shape, 0, 0, 0)[:3]
                numbers = TYPES.index(kind), array.ndim, *shape, array.nbytes
                file.write(struct.pack("<96s6q", name.encode(), *numbers) + array.tobytes())
    return paths


def check_stack(folder, compiler, library_with_hdf5, elements):
    """Every function of the header is measured, on each kernel, and keeps the promise."""
    source = CHECKOUT / "tests/native/stack.c"
    libraries = library_with_hdf5, *hdf5_flags("--libs"), "-lm", "-pthread"
    compile_in(folder, compiler, *STRICT, f"-I{library()}", source, *libraries, "-o", "stack")
    for family, n, k, _ in (element.key for element in elements):
        feecdb.get(family, n, k, 1)
    dumps = write_dumps(folder, elements)
    deepest = {}
    for limit in C_KERNELS:
        result = run(folder / "stack", *dumps, FEECDB_KERNEL=limit)
        assert (result.returncode, result.stderr) == (0, "")
        for name, depth in map(str.split, result.stdout.splitlines()):
            deepest[name] = max(int(depth), deepest.get(name, 0))
    control = deepest.pop("take_100_kib")
    assert 100 * 1024 <= control < 104 * 1024, "the measurement is wrong"
    assert set(deepest) == {f"feecdb_{name}" for _, name, _ in PROTOTYPES}, "add it to stack.c"
    assert {name: depth for name, depth in deepest.items() if depth > PROMISED_STACK} == {}
