"""Users' projects, built outside the checkout from what the commands write."""

import re
import shutil
import sys

import pytest
from support.c_element import PROTOTYPES
from support.compiling import (
    STRICT,
    cmake,
    compile_in,
    compiled,
    hdf5_flags,
    library,
    library_object,
    linked_library,
    need_hdf5,
)
from support.processes import CHECKOUT
from support.published_rules import TABLE, table_text
from support.requirements import tool

import feecdb

MAIN = """
#include <stdio.h>
#include "feecdb.h"
int main(int count, char **arguments) {
    feecdb_element *e;
    const int status = feecdb_open(arguments[count - 1], &e);
    if (status == FEECDB_OK) printf("%d", feecdb_dim(e));
    else printf("%s", feecdb_message(status));
    feecdb_close(e);
    return 0;
}
"""
FINDING = """
cmake_minimum_required(VERSION 3.18)
project(mine C Fortran)
find_package(feecdb 0.1 REQUIRED)
add_executable(main main.c)
target_link_libraries(main feecdb::feecdb)
add_executable(other other.f90)
target_link_libraries(other feecdb::fortran)
"""
OTHER = "use feecdb\nprint '(a)', feecdb_message(FEECDB_OK)\nend\n"


def test_the_installed_library_is_found_by_cmake_and_pkg_config(cli, tmp_path):
    need_hdf5(), tool("gfortran")
    assert not cli("library written").status
    assert not cli("get S 3 1 2 -o s.h5").status
    options = "-DFEECDB_HDF5=ON", "-DFEECDB_FORTRAN=ON", "-DCMAKE_BUILD_TYPE=Debug"
    cmake(tmp_path, "written", "library", *options)
    compile_in(tmp_path, "cmake", "--install", "library", "--prefix", "first place")
    prefix = (tmp_path / "first place").rename(tmp_path / "prefix")
    for name, text in {"main.c": MAIN, "other.f90": OTHER, "CMakeLists.txt": FINDING}.items():
        (tmp_path / name).write_text(text)

    cmake(tmp_path, ".", "mine", f"-DCMAKE_PREFIX_PATH={prefix}")
    assert compile_in(tmp_path, "mine/main", "s.h5") == "48"
    assert compile_in(tmp_path, "mine/other") == "no error\n"

    for package, compiler, source, output in [
        ("feecdb", "gcc", "main.c", "48"),
        ("feecdb-fortran", "gfortran", "other.f90", "no error\n"),
    ]:
        (found,) = prefix.glob(f"lib*/pkgconfig/{package}.pc")
        flags = compile_in(tmp_path, "pkg-config", "--cflags", "--libs", found).split()
        compile_in(tmp_path, compiler, source, *flags)
        assert compile_in(tmp_path, "./a.out", "s.h5") == output


def test_the_examples_converge_at_the_rate_of_the_theory(cli, tmp_path):
    tool("gfortran"), tool("g++")
    shutil.copytree(CHECKOUT / "examples/compiled", tmp_path / "example")
    assert not cli("library example/feecdb").status
    assert not cli("get N1curl tetrahedron 2 -o example/nedelec.c").status
    cmake(tmp_path, "example", "build")
    errors = []
    for program in ("curl_curl_cpp", "curl_curl_fortran"):
        *_, finest = compile_in(tmp_path, f"build/{program}").splitlines()
        *_, error, rate = map(float, finest.split())
        assert rate == pytest.approx(2, abs=0.1)
        errors.append(error)
    # They renumber their meshes differently, and that must not matter.
    assert errors[0] == pytest.approx(errors[1], rel=1e-3)


def test_clang_has_no_warning():
    compiled("clang.o", "clang", "-c", "-O2", *STRICT, "-DFEECDB_HDF5", *hdf5_flags("--cflags"))
    assert "feecdb_open" in compile_in(library().parent, tool("nm"), "clang.o")


def test_only_the_header_is_exported_and_nothing_prints_or_exits():
    symbols = re.findall(r" ([A-Z]) (\w+)", compile_in(".", tool("nm"), library_object()))
    exported = {name for kind, name in symbols if kind != "U"}
    assert exported == {f"feecdb_{name}" for _, name, _ in PROTOTYPES}
    used = {name for kind, name in symbols if kind == "U"}
    assert "calloc" in used
    assert not used & {"printf", "fprintf", "puts", "fputs", "fwrite", "exit", "abort", "stderr"}


@pytest.mark.parametrize(
    ("file", "name"), [("nedelec", "nedelec"), ("3d élément */", None), ("my-rt.v2", "my_rt_v2")]
)
def test_generated_source_takes_its_name_from_the_file(cli, tmp_path, file, name):
    file, name = file.replace("/", ""), name or "element_3d_element"
    result = cli("get P 2 2 0 --format c -o", f"{file}.c")
    assert result.out.splitlines() == [str(tmp_path / f"{file}.{end}") for end in "ch"]
    main = f"int main() {{ feecdb_element *e; return {name}_open(&e) || feecdb_dim(e) != 1; }}"
    (tmp_path / "main.cpp").write_text(f'#include "{file}.h"\n{main}\n')
    compile_in(tmp_path, tool("clang"), *STRICT, f"-I{library()}", "-c", f"{file}.c", "-o", "e.o")
    objects = "e.o", *linked_library()
    compile_in(tmp_path, tool("g++"), "-Wall", "-Werror", f"-I{library()}", "main.cpp", *objects)
    compile_in(tmp_path, "./a.out")


@pytest.mark.parametrize(
    ("mine", "command"),
    [("CMakeLists.txt", "library ."), ("solver.h", "get P- 2 1 1 -o solver.c")],
)
def test_a_users_own_file_is_not_overwritten(cli, tmp_path, mine, command):
    (tmp_path / mine).write_text("mine")
    result = cli(command)
    assert (result.status, [path.name for path in tmp_path.iterdir()]) == (2, [mine])
    assert "feecdb did not write it" in result.err
    (tmp_path / mine).unlink()
    assert not cli(command).status
    assert not cli(command).status


def test_the_header_has_the_version():
    assert f'#define FEECDB_VERSION "{feecdb.__version__}"' in (library() / "feecdb.h").read_text()


def test_the_table_of_published_rules_is_modepys():
    assert TABLE.read_text() == table_text(), "run tests/support/published_rules.py"


def test_each_module_and_header_compiles_alone():
    files = sorted((CHECKOUT / "native/src").rglob("*.[ch]"))
    assert len(files) > 40
    compile_in(".", tool("gcc"), *STRICT, "-fsyntax-only", "-x", "c", *files)


def test_the_modules_join_in_any_order(tmp_path):
    modules = sorted((CHECKOUT / "native/src").rglob("*.c"), reverse=True)
    (tmp_path / "all.c").write_text("".join(f'#include "{path}"\n' for path in modules))
    compile_in(tmp_path, tool("gcc"), *STRICT, "-DFEECDB_ONE_FILE", "-fsyntax-only", "all.c")


def test_the_hosts_macros_do_not_clash():
    names = "VERSION", "WIDTH", "TARGET", "REAL", "BLOCK", "MAX_N", "INTERNAL", "DEBUG", "NAME"
    macros = [f"-D{name}=3" for name in names]
    compile_in(library(), tool("gcc"), *STRICT, *macros, "-fsyntax-only", "feecdb.c")


def test_a_free_threaded_python_is_not_asked_for_the_stable_abi(tmp_path):
    pretending = f"""
import runpy, sysconfig
import setuptools
sysconfig.get_config_vars()["Py_GIL_DISABLED"] = 1
def setup(ext_modules, options, **others):
    print(ext_modules[0].py_limited_api, "Py_LIMITED_API" in dict(ext_modules[0].define_macros),
          options["bdist_wheel"])
setuptools.setup = setup
runpy.run_path({str(CHECKOUT / "setup.py")!r})
"""
    assert compile_in(tmp_path, sys.executable, "-c", pretending) == "False False {}\n"
