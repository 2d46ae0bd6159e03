"""Each compiler builds the library without a warning, and gets the same results."""

import numpy as np
import pytest
from support.c_element import PROTOTYPES
from support.compiling import STRICT, cmake, compile_in, hdf5_flags, library, linked_library
from support.drivers import DRIVEN, EXERCISE, check_stack, write_dumps
from support.fortran import check_every_call, check_files
from support.processes import run
from support.requirements import tool

from feecdb.element.kernel import kernel_name

WARNINGS = [flag for flag in STRICT if not flag.startswith("-std")]
#: Unrolling changes no arithmetic, and takes most of a compiler's time.
QUICK = ["-O2", "-DFEECDB_NO_UNROLLING"]
MINGW = "x86_64-w64-mingw32-gcc"
PACKAGES = {"musl-gcc": "musl-tools", MINGW: "gcc-mingw-w64-x86-64-win32"}


@pytest.fixture(scope="module")
def dumps(tmp_path_factory):
    return write_dumps(tmp_path_factory.mktemp("arrays"), DRIVEN)


def results(*command, **settings):
    """Give the kernel's name, and each buffer's sum and size, from exercise.c."""
    result = run(*command, **settings)
    assert result.returncode == 0, result.stderr
    kernel, *numbers = result.stdout.split()
    return kernel, np.array(numbers, float).reshape(-1, 2)


@pytest.fixture(scope="module")
def expected(dumps, tmp_path_factory):
    """The portable kernel's results under GCC, which `make test-all` holds against NumPy."""
    folder = tmp_path_factory.mktemp("expected")
    libraries = *linked_library(), "-pthread"
    compile_in(folder, "gcc", f"-I{library()}", EXERCISE, *libraries)
    return results(folder / "a.out", "results", *dumps, FEECDB_KERNEL="portable")[1]


def assert_agree(found, expected):
    assert found.shape == expected.shape
    assert (np.abs(found - expected) <= 1e-12 * (1 + expected[:, 1:])).all()


def built(folder, compiler, *options, linker=None):
    """Build exercise.c with the library as this compiler makes it."""
    path = tool(compiler, package=PACKAGES.get(compiler))
    compile_in(folder, path, *options, "-c", library() / "feecdb.c", "-o", "feecdb.o")
    # The order of the driver's buffers is the order in which GCC evaluates arguments.
    compile_in(folder, path if "musl" in path else "gcc", f"-I{library()}", "-c", EXERCISE)
    compile_in(
        folder, linker or path, "exercise.o", "feecdb.o", "-lm", "-pthread", "-o", "exercise"
    )
    return folder / "exercise"


@pytest.mark.parametrize(
    ("compiler", "options", "linker"),
    [
        ("musl-gcc", STRICT + QUICK, None),
        ("tcc", ["-Wall", "-Werror"], None),
        ("g++", ["-x", "c++", "-std=c++11", *WARNINGS, *QUICK], "gcc"),
        ("clang++", ["-x", "c++", "-std=c++20", *WARNINGS, *QUICK], "gcc"),
        ("gcc", [*STRICT, *QUICK, "-ffast-math"], None),
        ("clang", [*STRICT, *QUICK, "-ffast-math"], None),
    ],
    ids=["musl", "tcc", "g++", "clang++", "gcc fast-math", "clang fast-math"],
)
def test_the_same_results(compiler, options, linker, dumps, expected, tmp_path):
    program = built(tmp_path, compiler, *options, linker=linker)
    assert_agree(results(program, "results", *dumps)[1], expected)


@pytest.mark.parametrize("compiler", ["gcc", "clang"])
def test_the_portable_kernel_gives_the_same_bits_with_fma(compiler, dumps, expected, tmp_path):
    program = built(tmp_path, compiler, *WARNINGS, *QUICK, "-O3", "-march=haswell", linker="gcc")
    _, found = results(program, "results", *dumps, FEECDB_KERNEL="portable")
    np.testing.assert_array_equal(found, expected)


@pytest.mark.parametrize(
    ("compiler", "level"), [("gcc", "-O0"), ("clang", "-O0"), ("clang", "-O2")]
)
def test_the_stack_of_other_builds(compiler, level, tmp_path):
    hdf5 = "-DFEECDB_HDF5", *hdf5_flags("--cflags")
    compile_in(tmp_path, tool(compiler), *STRICT, level, *hdf5, "-c", library() / "feecdb.c")
    check_stack(tmp_path, "gcc", tmp_path / "feecdb.o", DRIVEN)


def test_the_part_for_hdf5_is_cpp_too():
    options = "-x", "c++", *WARNINGS, "-DFEECDB_HDF5", *hdf5_flags("--cflags"), "-fsyntax-only"
    compile_in(library(), tool("g++"), *options, "feecdb.c")


@pytest.fixture(scope="module")
def wine(tmp_path_factory):
    """Settings for a Windows of the tests' own, whose server ends with them."""
    tool("wine"), tool(MINGW, package=PACKAGES[MINGW])
    settings = {"WINEPREFIX": str(tmp_path_factory.mktemp("wine")), "WINEDEBUG": "-all"}
    yield {**settings, "WINEDLLOVERRIDES": "mscoree,mshtml="}
    run("wineserver", "--wait", **settings)


def test_mingw_with_no_flags_keeps_to_the_safe_kernel(wine, dumps, expected, tmp_path):
    sources = f"-I{library()}", library() / "feecdb.c", EXERCISE
    compile_in(tmp_path, MINGW, *STRICT, *QUICK, *sources, "-static", "-pthread", "-o", "a.exe")
    kernel, found = results("wine", tmp_path / "a.exe", "results", *dumps, **wine)
    assert kernel == "portable"
    assert_agree(found, expected)


def test_a_dll_exports_the_header_and_has_the_fast_kernels(wine, dumps, expected, tmp_path):
    # As MSVC does, the linker is to export only what is marked.
    cmake(
        tmp_path,
        library(),
        ".",
        "-DCMAKE_SYSTEM_NAME=Windows",
        f"-DCMAKE_C_COMPILER={MINGW}",
        f"-DCMAKE_C_FLAGS={' '.join(STRICT + QUICK)}",
        "-DBUILD_SHARED_LIBS=ON",
        "-DCMAKE_SHARED_LINKER_FLAGS=-Wl,--exclude-all-symbols -static",
    )
    listed = compile_in(tmp_path, "x86_64-w64-mingw32-nm", "libfeecdb.dll.a").split()
    exported = {word.removeprefix("__imp_") for word in listed if word.startswith("__imp_")}
    assert exported == {f"feecdb_{name}" for _, name, _ in PROTOTYPES}
    program = f"-I{library()}", EXERCISE, "libfeecdb.dll.a", "-static", "-pthread"
    compile_in(tmp_path, MINGW, *program, "-o", "a.exe")
    kernel, found = results("wine", tmp_path / "a.exe", "results", *dumps, **wine)
    assert kernel == kernel_name()
    assert_agree(found, expected)


def test_flang(cli, tmp_path):
    flang = [tool("flang-22", "flang", "flang-new"), "-std=f2018", "-pedantic", "-Werror"]
    check_every_call(cli, tmp_path, flang, ["-Wno-non-target-passed-to-target"])
    check_files(cli, tmp_path, flang)
