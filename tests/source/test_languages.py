"""Files of source, run by the C++ compiler and NumPy. toolchains/ has the other tools."""

from fractions import Fraction
from itertools import permutations

import numpy as np
import pytest
from support.custom import NAMES, defined
from support.elements import assert_close, exact_forms, exact_values, points_in
from support.requirements import tool
from support.source_files import (
    ELEMENTS,
    Case,
    as_module,
    python_results,
    run_cpp,
    succeed,
    write_cases,
    write_source,
)

import feecdb
from feecdb.families import FAMILIES, VARIANTS


def test_every_family_and_variant_is_tried():
    assert {element.key.family for element in ELEMENTS} >= set(FAMILIES)
    assert {element.variant for element in ELEMENTS} == set(VARIANTS)


@pytest.fixture(scope="module")
def in_cpp(tmp_path_factory):
    compiler, folder = tool("c++"), tmp_path_factory.mktemp("cpp")
    cases = write_cases(folder, "cpp")
    run_cpp(folder, cases.values(), compiler, "-std=c++11")
    return folder, cases


@pytest.mark.parametrize("element", ELEMENTS, ids=str)
def test_cpp(in_cpp, element):
    folder, cases = in_cpp
    cases[element].check_output(folder)


@pytest.mark.parametrize("element", ELEMENTS, ids=str)
def test_numpy(element):
    case = Case(element)
    case.check(python_results(as_module(case.element), case))


@pytest.mark.parametrize("key", [("P-", 3, 1, 3), ("Q-", 2, 0, 3), ("P", 4, 2, 3), ("Y-", 3, 1, 2)])
def test_every_order_of_the_vertex_numbers(key):
    element = feecdb.get(*key)
    ids = np.array(list(permutations(range(len(element.cell.vertices)))))
    data = np.cos(np.arange(element.dim))
    expected = element.apply_orientation(np.tile(data, (len(ids), 1)), ids)
    assert_close(as_module(element).orient(ids, data), expected, 1e-13)


@pytest.mark.parametrize(
    "key",
    [
        ("W-", 5, 3, 2),
        ("Q-", 5, 4, 2),
        ("S", 5, 4, 1),
        ("SxS", "2x3", 3, "2x2"),
        ("Q-", 5, 3, "2x1x2x1x2"),
    ],
    ids=str,
)
def test_faces_of_four_dimensions(key, rng):
    element = feecdb.get(*key)
    ids = rng.random((50, len(element.cell.vertices))).argsort()
    data = rng.random((50, element.dim, 2))
    assert_close(as_module(element).orient(ids, data), element.apply_orientation(data, ids), 1e-13)


@pytest.mark.parametrize("name", NAMES)
def test_defined_elements(name, rng):
    element = defined(name)
    module, points = as_module(element), points_in(element.cell, 4, rng)
    ids, data = rng.permutation(len(element.cell.vertices)), rng.random(element.dim)
    assert_close(module.tabulate(points), element.tabulate(points)[0])
    assert_close(module.tabulate_d(points), element.tabulate_d(points))
    assert_close(module.orient(ids, data), element.orientation(ids) @ data)


@pytest.mark.parametrize("k", range(4))
def test_the_apex(k):
    element = feecdb.get("Y-", 3, k, 2)
    module, points = as_module(element), [[0, 0, 1], [2.0**-31, 2.0**-32, 1 - 2.0**-30]]
    assert_close(module.tabulate(points), element.tabulate(points)[0], 1e-13)
    assert_close(module.tabulate_d(points), element.tabulate_d(points), 1e-13)
    if k == 0:
        assert_close(module.tabulate_derivatives(points), element.tabulate(points, 1)[1:], 1e-13)


@pytest.mark.parametrize("key", [("P-", 2, 1, 8), ("P", 3, 0, 8), ("Q-", 2, 1, 8)], ids=str)
def test_degree_8_is_right_to_13_digits(key, rng):
    element = feecdb.get(*key)
    points = points_in(element.cell, 2, rng)
    exact = [exact_values(form, element.k, points) for form in exact_forms(element)]
    assert_close(as_module(element).tabulate(points), np.stack(exact, axis=1), 1e-13)


LONG_DOUBLE = """
#include <cstdio>
#include <limits>
#include "element.hpp"
int main() {
    long double x[] = {1 / 3.L, 1 / 7.L}, u[element::dim * 2];
    element::tabulate(x, u);
    std::printf("%.25Lg", std::numeric_limits<long double>::epsilon());
    for (long double value : u) std::printf(" %.40Lg", value);
}
"""


def test_long_double_gets_all_its_digits(tmp_path):
    element = feecdb.get("P-", 2, 1, 3)
    write_source(tmp_path, element, "cpp", "element")
    (tmp_path / "main.cpp").write_text(LONG_DOUBLE)
    succeed(tool("c++"), "main.cpp", cwd=tmp_path)
    epsilon, *found = map(Fraction, succeed("./a.out", cwd=tmp_path).split())
    exact = [p(Fraction(1, 3), Fraction(1, 7)) for function in element.basis() for p in function]
    errors = [abs(a - Fraction(b.p, b.q)) for a, b in zip(found, exact, strict=True)]
    assert max(errors) < 20 * epsilon * max(map(abs, found))


DUAL_FLOATS = """
#include <cstdio>
#include "element.hpp"
struct D {
    float v, s;
    D(double value = 0, double slope = 0) : v(value), s(slope) {}
};
D operator+(D a, D b) { return D(a.v + b.v, a.s + b.s); }
D operator-(D a, D b) { return D(a.v - b.v, a.s - b.s); }
D operator*(D a, D b) { return D(a.v * b.v, a.s * b.v + a.v * b.s); }
D operator/(D a, D b) { return D(a.v / b.v, (a.s * b.v - a.v * b.s) / (b.v * b.v)); }
int main() {
    D apex[] = {D(0), D(0), D(1, 1)}, u[element::dim];
    element::tabulate(apex, u);
    for (D each : u) std::printf("%g ", each.s);
}
"""


def test_dual_floats_at_the_apex(tmp_path):
    write_source(tmp_path, feecdb.get("Y-", 3, 0, 1), "cpp", "element")
    (tmp_path / "main.cpp").write_text(DUAL_FLOATS)
    succeed(tool("c++"), "main.cpp", cwd=tmp_path)
    slopes = np.array(succeed("./a.out", cwd=tmp_path).split(), float)
    assert_close(slopes, [-0.75, -0.25, -0.25, 0.25, 1], 2e-6)


def test_python_takes_any_batch_and_names_wrong_shapes():
    element = feecdb.get("Q-", 2, 1, 2)
    module = as_module(element)
    assert_close(module.tabulate([1, 0]), element.tabulate([[1, 0]])[0, 0])
    assert module.tabulate(np.zeros((5, 0, 2), np.float32)).shape == (5, 0, 12, 2)
    assert module.tabulate_d(np.zeros(2, np.float32)).dtype == np.float32
    assert_close(
        module.orient([3, 2, 1, 0], np.eye(12, dtype=int)), element.orientation([3, 2, 1, 0])
    )
    with pytest.raises(ValueError, match=r"points must have shape \(..., 2\), found \(2, 3\)"):
        module.tabulate(np.zeros((2, 3)))
    with pytest.raises(ValueError, match=r"vertex_ids must have shape \(..., 4\)"):
        module.orient([0, 1, 2], np.eye(12))
    with pytest.raises(ValueError, match=r"data must have shape \(12,\) or"):
        module.orient([0, 1, 2, 3], np.zeros((5, 12)))
