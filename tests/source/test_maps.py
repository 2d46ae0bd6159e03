"""The Piola map and the vector proxy in C++ and NumPy. toolchains/ has the other tools."""

import numpy as np
import pytest
from support.elements import assert_close
from support.piola_maps import check_printed, mapped_elements, write_mapped
from support.requirements import tool
from support.source_files import DRIVERS, STRICT_CPP, as_module, succeed

import feecdb

#: Dual has no more operators than the header asks for.
CALLS = """{{
    using namespace {0};
    const Dual x[] = {{{1}}}, J[] = {{{2}}};
    Dual u[dim * components];
    tabulate(x, u), push_forward(J, u), to_proxy(u);
    for (Dual each : u) std::printf("%.17g ", each.value);
    std::puts("");
}}"""


def test_cpp(tmp_path):
    cases = write_mapped(tmp_path, "cpp")
    lines = [f'#include "{DRIVERS / "driver.hpp"}"', *(f'#include "{c.name}.hpp"' for c in cases)]
    lines.append("int main() {")
    for case in cases:
        numbers = (", ".join(f"Dual({x})" for x in a.flat) for a in (case.point, case.jacobian))
        lines.append(CALLS.format(case.name, *numbers))
    (tmp_path / "main.cpp").write_text("\n".join([*lines, "}\n"]))
    succeed(tool("c++"), "-std=c++11", *STRICT_CPP, "main.cpp", cwd=tmp_path)
    check_printed(cases, succeed("./a.out", cwd=tmp_path))


def test_numpy_broadcasts_cells_against_points():
    for case in mapped_elements():
        module = as_module(case.element)
        jacobians = np.array([[np.eye(module.N)], [case.jacobian]])
        mapped = module.push_forward(jacobians, module.tabulate([case.point] * 3))
        assert mapped.shape[:2] == (2, 3)
        assert_close(module.to_proxy(mapped)[1, 2], case.expected(), 1e-13)


def test_raviart_thomas_points_away_from_a_vertex():
    module = as_module(feecdb.named("RT", "triangle", 1))
    assert_close(module.to_proxy(module.tabulate([0.25, 0.5]))[2], [0.25, 0.5])
    with pytest.raises(ValueError, match=r"jacobians must have shape \(..., 2, 2\)"):
        module.push_forward(np.ones((3, 2)), np.ones((3, 2)))
    with pytest.raises(ValueError, match=r"values must have shape \(..., 2\)"):
        module.to_proxy(np.ones((2, 3)))
