"""Generated C and C++ beside other files of the same name, and beside standard headers."""

import pytest
from support.compiling import compiled, library
from support.processes import run
from support.requirements import tool
from support.source_files import succeed, write_source

import feecdb
from feecdb.export.source.names import C_LIBRARY_NAMES

CALLER = """
#include <cstdio>
#include "{0}/element.hpp"
void {0}() {{
    double x[] = {{0.25, 0.5}}, u[element::dim * element::components];
    element::tabulate(x, u);
    std::printf("%g %g\\n", u[0], element::quadrature(0, x));
}}
"""
BOTH = "void a(void); void b(void); int main(void) { a(); b(); return 0; }"


def write_two(cli, folder, suffix, requests, caller, caller_suffix):
    for name, request in zip("ab", requests, strict=True):
        (folder / name).mkdir()
        assert not cli(f"get {request} -o {name}/element{suffix}").status
        (folder / f"{name}{caller_suffix}").write_text(caller.format(name))
    (folder / f"main{caller_suffix}").write_text(BOTH)


@pytest.mark.parametrize(
    ("second", "expected"),
    [
        # With λ = 1/4, the vertex function of degree 2 is λ (2λ − 1).
        ("P 2 0 2 --variant equispaced --quadrature-degree 0", ["0.25 0.5", "-0.125 0.5"]),
        ("P 2 0 1 --quadrature-degree 2 --rule compact", ["0.25 0.5", "0.25 0.166667"]),
    ],
)
def test_two_headers_of_one_name_in_one_program(cli, tmp_path, second, expected):
    write_two(cli, tmp_path, ".hpp", ["P 2 0 1 --quadrature-degree 0", second], CALLER, ".cpp")
    succeed(tool("c++"), "main.cpp", "a.cpp", "b.cpp", cwd=tmp_path)
    assert succeed("./a.out", cwd=tmp_path).splitlines() == expected


def test_a_guard_hides_no_other_header(cli, tmp_path):
    """These differ only in their rules, and in the case of their names."""
    assert not cli("get P 1 0 1 --quadrature-degree 1 -o line.hpp").status
    assert not cli("get P 1 0 1 --quadrature-degree 5 -o Line.hpp").status
    (tmp_path / "main.cpp").write_text("""
        #include "line.hpp"
        #include "Line.hpp"
        #include "line.hpp"
        static_assert(line::quadrature_size == 1 && Line::quadrature_size == 3, "");
    """)
    succeed(tool("c++"), "-fsyntax-only", "main.cpp", cwd=tmp_path)


C_CALLER = """
#include <stdio.h>
#include "{0}/element.h"
void {0}(void) {{
    feecdb_element *e;
    if (!element_open(&e))
        printf("%d %d\\n", feecdb_dim(e), feecdb_proxy(e, FEECDB_U) == FEECDB_DIV);
}}
"""


@pytest.mark.parametrize(
    ("second", "expected"), [("N1curl triangle 2", "8 0"), ("RT triangle 1", "3 1")]
)
def test_two_c_elements_of_one_name(cli, tmp_path, second, expected):
    """In shared libraries each caller gets its own. From archives the linker refuses them."""
    write_two(cli, tmp_path, ".c", ["N1curl triangle 1", second], C_CALLER, ".c")
    cc = tool("cc"), f"-I{library()}"
    for name in "ab":
        succeed(*cc, "-c", "-fPIC", f"{name}/element.c", "-o", f"{name}.o", cwd=tmp_path)
        succeed(*cc, "-shared", f"{name}.o", "-o", f"{name}.so", cwd=tmp_path)
        succeed(tool("ar", package="binutils"), "rc", f"{name}.a", f"{name}.o", cwd=tmp_path)
    program = *cc, "main.c", "a.c", "b.c", compiled("plain.o", "cc", "-c")
    succeed(*program, "./a.so", "./b.so", "-lm", cwd=tmp_path)
    assert succeed("./a.out", cwd=tmp_path).splitlines() == ["3 0", expected]
    assert "multiple definition of" in run(*program, "a.a", "b.a", "-lm", cwd=tmp_path).stderr


STANDARD = "cmath complex csignal cstdio cstdlib cstring ctime iostream random thread unistd.h"
USES = """
int main() {
    using namespace index;
    double x[] = {0.125}, u[dim], v[2], w[2];
    div::tabulate(x, u), gamma::tabulate(x, v), y1::tabulate(x, w);
    std::cout << u[0] << ' ' << v[1] << ' ' << w[1] << ' ' << std::div(7, 2).rem;
}
"""


@pytest.mark.parametrize("order", [1, -1], ids=["standard first", "standard last"])
def test_names_that_standard_headers_declare(tmp_path, order):
    for name in C_LIBRARY_NAMES:
        write_source(tmp_path, feecdb.get("P", 1, 0, 1), "cpp", name)
    headers = [f"<{name}>" for name in STANDARD.split()] + [f'"{n}.hpp"' for n in C_LIBRARY_NAMES]
    includes = "".join(f"#include {header}\n" for header in headers[::order])
    (tmp_path / "main.cpp").write_text(includes + USES)
    succeed(tool("c++"), "-Wall", "main.cpp", cwd=tmp_path)
    assert succeed("./a.out", cwd=tmp_path) == "0.875 0.125 0.125 1"
