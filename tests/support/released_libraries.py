"""Compiled programs that were written for a release, with its C library and with the present one.

Each program prints lines of a name and numbers.
"""

import shutil

import numpy as np

from support.elements import assert_close
from support.once import made_once
from support.processes import FEECDB
from support.releases import succeed
from support.requirements import tool

#: Of these lines, which hold words, only the name counts.
WORDS = ("key", "texts", "variant", "shape", "closed")


def _hdf5_flags():
    """A test that opens a file asks for `h5cc` itself."""
    if not shutil.which("h5cc"):
        return []
    return ["-DFEECDB_HDF5", *succeed(tool("pkg-config"), "--cflags", "--libs", "hdf5").split()]


def compiled_library(release=None):
    """Give a folder with the library of a release, or the present one, and its library.o."""

    def compile_in(folder):
        if release:
            release.feecdb("library", folder)
        else:
            succeed(*FEECDB, "library", folder)
        succeed(tool("cc"), "-c", "feecdb.c", *_hdf5_flags(), "-o", "library.o", cwd=folder)

    name = release.source.parent.name if release else "present"
    return made_once(f"{name}-library", compile_in)


def link_and_run(linker, objects, library, arguments, folder, **settings):
    succeed(linker, *objects, library / "library.o", *_hdf5_flags(), "-lm", cwd=folder)
    output = succeed("./a.out", *arguments, cwd=folder, **settings)
    return [line.split() for line in output.splitlines()]


def assert_same_output(found, expected):
    assert [line[0] for line in found] == [line[0] for line in expected]
    for (name, *new), (_, *old) in zip(found, expected, strict=True):
        if name not in WORDS:
            tolerance = 1e-5 if name.endswith("_float") else 1e-12
            assert_close(np.array(new, float), np.array(old, float), tolerance)


def check_c_program(release, sources, arguments, folder):
    """Link a program with the present library, compiled with either header. Give its output."""
    old, present = compiled_library(release), compiled_library()
    objects = [f"{source.stem}.o" for source in sources]
    options = "-c", "-Wall", "-Werror", *(f"-I{source.parent}" for source in sources)

    succeed(tool("cc"), *options, f"-I{old}", *sources, cwd=folder)
    expected = link_and_run("cc", objects, old, arguments, folder)
    assert_same_output(link_and_run("cc", objects, present, arguments, folder), expected)
    succeed("cc", *options, f"-I{present}", *sources, cwd=folder)
    assert_same_output(link_and_run("cc", objects, present, arguments, folder), expected)
    return expected


def check_fortran_programs(release, programs, written, folder):
    """Do likewise with either module, for a dict of programs and their arguments."""
    old, present = compiled_library(release), compiled_library()
    succeed(tool("cc"), "-c", f"-I{old}", written / "nedelec.c", cwd=folder)

    def output_with(library):
        lines, store = [], written / "default"
        for source, arguments in programs.items():
            objects = f"{source.stem}.o", "feecdb.o", "nedelec.o"
            lines += link_and_run(
                "gfortran", objects, library, arguments, folder, FEECDB_STORE=store
            )
        return lines

    succeed(tool("gfortran"), "-c", old / "feecdb.f90", *programs, cwd=folder)
    expected = output_with(old)
    assert_same_output(output_with(present), expected)
    succeed("gfortran", "-c", present / "feecdb.f90", *programs, cwd=folder)
    assert_same_output(output_with(present), expected)
    return expected
