"""The written-out C library, compiled once for all test processes."""

import fcntl
import os
import shutil
import subprocess
from pathlib import Path

from feecdb.export.library import write_library
from support.requirements import tool

STRICT = ["-std=c99", "-pedantic", "-Wall", "-Wextra", "-Wshadow", "-Wvla", "-Werror"]


def compile_in(folder, *command):
    result = subprocess.run(list(map(str, command)), cwd=folder, capture_output=True, text=True)
    assert result.returncode == 0, result.stdout + result.stderr
    return result.stdout


def need_hdf5():
    tool("h5cc"), tool("pkg-config")


def hdf5_flags(which):
    need_hdf5()
    return compile_in(".", "pkg-config", which, "hdf5").split()


def library():
    """Give the folder of the library, beside the default store that all test processes share."""
    return _once("library", write_library)


def compiled(name, compiler, *options):
    """Compile the library to a file with this name, and give its path."""
    source = library() / "feecdb.c"
    return _once(name, lambda path: compile_in(".", tool(compiler), source, *options, "-o", path))


def _hdf5_if_installed(*flags, which):
    is_installed = shutil.which("h5cc") and shutil.which("pkg-config")
    return [*flags, *hdf5_flags(which)] if is_installed else []


def library_object():
    """It reads files if HDF5 is installed. A test that opens one calls `need_hdf5`."""
    hdf5 = _hdf5_if_installed("-DFEECDB_HDF5", which="--cflags")
    return compiled("feecdb.o", "gcc", "-c", *STRICT, "-O2", "-fPIC", *hdf5)


def linked_library():
    """Give that object, and the libraries that it needs."""
    return library_object(), *_hdf5_if_installed(which="--libs"), "-lm"


def cmake(folder, source, build, *options):
    tool("make")
    compile_in(folder, tool("cmake"), "-S", source, "-B", build, *options)
    compile_in(folder, "cmake", "--build", build)


def _once(name, make):
    path = Path(os.environ["FEECDB_STORE"]).with_name(name)
    with open(f"{path}.lock", "w") as lock:
        fcntl.flock(lock, fcntl.LOCK_EX)
        if not path.exists():
            make(str(path))
    return path
