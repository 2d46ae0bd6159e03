"""What `define` proves, and what it says when it refuses."""

import re
from fractions import Fraction

import numpy as np
import pytest
import sympy
from hypothesis import given, settings
from hypothesis import strategies as st
from support.custom import defined, x, y, z
from support.elements import assert_close
from support.meshes import scrambled

import feecdb
from feecdb import InvalidArgument, Key, TooLarge
from feecdb.assembly import Mesh, Space

P1, P2 = [1, x, y], [1, x, y, x**2, x * y, y**2]
W = 1 - x - y


def expressions(element):
    return [function[0].as_expr() for function in element.basis()]


def test_known_bases():
    mini, crouzeix_raviart = defined("mini"), defined("crouzeix_raviart")
    assert expressions(mini)[3] == sympy.expand(120 * x * y * W)
    assert expressions(crouzeix_raviart) == [1 - 2 * y, 1 - 2 * x, 2 * x + 2 * y - 1]
    assert (mini.key, mini.sobolev) == (("custom.MINI", 2, 0, 3), "H1")
    assert crouzeix_raviart.sobolev == defined("rannacher_turek").sobolev == "L2"
    assert [(defined(name).dim, defined(name).sobolev) for name in ("bdfm", "abf")] == [
        (9, "H(div)"),
        (6, "H(div)"),
    ]


def test_the_dofs_are_the_given_moments_in_their_order():
    weights = [3 * x, Fraction(1, 2)]
    e = feecdb.define("cubic", "interval", 0, [1, x, x**2, x**3], {0: [2], 1: weights})
    moments = [sympy.integrate(x**5 * q, (x, 0, 1)) for q in weights]
    assert_close(e.interpolate(x**5), np.array([0, 2, *moments], float))


def test_weights_are_forms_or_with_a_proxy_vectors():
    """∫ u ∧ dy is the mean of u_x, and ∫ u ∧ dx is minus that of u_y."""
    constants = [[1, 0], [0, 1]]
    options = {"conforming": False}
    as_forms = feecdb.define("a", "quadrilateral", 1, constants, {2: constants}, **options)
    assert_close(as_forms.interpolate([3, 5]), [-5, 3])
    for proxy in ("curl", "div"):
        e = feecdb.define("a", "quad", 1, constants, {2: constants}, proxy=proxy, **options)
        assert_close(e.interpolate(e.from_proxy([3, 5]).tolist()), [3, 5])
        assert (e.proxy, e.sobolev) == (proxy, "L2")


def test_the_shape_functions_need_only_span_the_space():
    again = [x * y * W + x, 2, feecdb.get("P", 2, 0, 1), sympy.Poly(y / 3, y), 0]
    assert feecdb.define("MINI", "triangle", 0, again, {2: [1], 0: [1]}) == defined("mini")


def test_equal_only_with_equal_fingerprints():
    waived = feecdb.define(
        "MINI", "triangle", 0, [*P1, x * y * W], {0: [1], 2: [1]}, conforming=False
    )
    scaled = feecdb.define("MINI", "triangle", 0, [*P1, x * y * W], {0: [1], 2: [2]})
    assert waived.key == scaled.key == defined("mini").key
    assert len({waived, scaled, defined("mini")}) == 3


X0, X1 = sympy.symbols("x0 x1")
REFUSALS = [
    (P2, {0: [1]}, "dimension 6, and the number of DOFs is 3"),
    (P2, {1: [1, x]}, "vanish on the shape function 6*x**2 + 6*x*y - 6*x + 6*y**2 - 6*y + 1"),
    ([1, X0, X0 * X1], {0: [1]}, "vanish on the shape function x0*x1"),
    (P2, {0: [1], 1: [x]}, "takes x to 1 - x, which is not among the weights"),
    (P1, {1: [1]}, "facet (0, 1), with the points (x, 0), is not determined"),
    ([1, x, 0.5 * y], {0: [1]}, "shape_functions[2] has the float 0.5"),
    (P1, {0: [1.0]}, "weights[0][0] has the float 1.0"),
    ([1, x, z], {0: [1]}, "shape_functions[2] has the unknown symbol z"),
    (P2, {0: [1], 1: [y]}, "weights[1][0] has the unknown symbol y"),
    ([1, sympy.sin(x), y], {0: [1]}, "shape_functions[1] has sin(x), so it is not a polynomial"),
    ([1, 1 / x, y], {0: [1]}, "shape_functions[1] has 1/x"),
    ([sympy.sqrt(2), x, y], {0: [1]}, "shape_functions[0] has sqrt(2)"),
    ([1, x, sympy.I * y], {0: [1]}, "shape_functions[2] has I"),
    ([1, [x, y], y], {0: [1]}, "shape_functions[1] must have 1 component, found 2"),
    ([1, None, y], {0: [1]}, "shape_functions[1] must be a rational number or a SymPy polynomial"),
    ([Key("P", 2, 1, 1)], {0: [1]}, "shape_functions[0] must have 0-forms on the triangle"),
    ([Key("Q-", 2, 0, 1)], {0: [1]}, "found 0-forms on the quadrilateral"),
    ([], {0: [1]}, "there are none"),
    (x, {0: [1]}, "shape_functions must be a list"),
    (P1, [1], "weights must map"),
    (P1, {0: 1}, "weights[0] must be a list"),
    (P1, {3: [1]}, "weights[3] names no face"),
    (P1, {1: [1], "interval": [1]}, "are both on the interval"),
]


@pytest.mark.parametrize(("functions", "weights", "message"), REFUSALS)
def test_refusals(functions, weights, message):
    with pytest.raises(InvalidArgument, match=re.escape(message)):
        feecdb.define("a", "triangle", 0, functions, weights)


def test_weights_must_be_kept_by_the_exchange_of_a_squares_axes():
    bubbles = [
        a * (1 - a) * b * (1 - b) * end * (2 * a - 1)
        for a, b, c in [(x, y, z), (x, z, y), (y, z, x)]
        for end in (c, 1 - c)
    ]
    with pytest.raises(
        InvalidArgument, match=re.escape("(x, y) ↦ (y, x) takes 2*x - 1 to 2*y - 1")
    ):
        feecdb.define("a", "hex", 0, [Key("Q-", 3, 0, 1), *bubbles], {0: [1], 2: [2 * x - 1]})


def test_facets_whose_traces_are_different_spaces():
    """Each edge's DOFs fix the trace, which is quadratic on one edge and linear on the rest."""
    lopsided = [1, x + x * (1 - x) * (1 - y), y, x * y]
    with pytest.raises(
        InvalidArgument, match=r"but a neighbour's .* has the same DOFs on its facet"
    ):
        feecdb.define("a", "quadrilateral", 0, lopsided, {0: [1]})


def test_text_is_never_evaluated(tmp_path):
    code = f"__import__('pathlib').Path({str(tmp_path / 'ran')!r}).touch()"
    for functions, weights in ([code], {2: [1]}), ([1], {2: [[code]]}):
        with pytest.raises(InvalidArgument, match=r"is the text .* never evaluated"):
            feecdb.define("a", "triangle", 0, functions, weights)
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize("name", ["", "../up", "a b", "<b>", "é", "1st", "a.b", "a" * 41, "a\n", 5])
def test_unsafe_names(name):
    with pytest.raises(InvalidArgument, match="is not allowed"):
        feecdb.define(name, "triangle", 0, P1, {0: [1]})


@pytest.mark.parametrize(
    ("cell", "functions", "weights"),
    [
        ("triangle", [(x + y + 1) ** 10**9], {2: [1]}),
        ("triangle", [x**13 * y**12], {2: [1]}),
        ("triangle", [10**70 * x], {2: [1]}),
        ("triangle", [1] * 5000, {2: [1]}),
        ("tetrahedron", P1, {1: [1] * 200}),
        ("hexahedron", [Key("Q-", 3, 0, 12)], {0: [1]}),
        (feecdb.Cell((7,)), [1], {7: [1]}),
    ],
    ids=["power", "degree", "digits", "list", "DOFs", "space", "dimension"],
)
def test_the_limits(cell, functions, weights):
    with pytest.raises(TooLarge, match=r"limit|digits"):
        feecdb.define("a", cell, 0, functions, weights)


@pytest.mark.parametrize("name", ["BDFM", "MINI", "cr", "Crouzeix–Raviart"])
def test_a_request_by_name_points_to_the_example(name, cli):
    for line in f"get {name} triangle 1", f"get {name} 2 0 1", f"populate --family {name}":
        result = cli(line)
        assert result.status
        assert "examples/custom_elements.py" in result.err


def dofs_by_sympy(u, cell, weights):
    """Apply the DOFs of a scalar element in 2D, face by face."""
    found = {}
    for d, face in [(size, face) for size in weights for face in cell.faces(size)]:
        trace = trace_by_sympy(u, cell, face)
        limits = [(y, 0, 1 - x if cell.name == "triangle" else 1), (x, 0, 1)][2 - d :]
        found[face] = [sympy.integrate(trace * q, *limits) if d else trace * q for q in weights[d]]
    return found


def trace_by_sympy(u, cell, vertices):
    if len(vertices) > 2:
        return u
    start, end = cell.vertices[[vertices[0], vertices[-1]]].astype(int).tolist()
    point = [a + (b - a) * x for a, b in zip(start, end, strict=True)]
    return sympy.expand(u.subs(dict(zip((x, y), point, strict=True)), simultaneous=True))


def rank(polynomials):
    rows = [sympy.Poly(p, x, y).as_dict() for p in polynomials]
    monomials = sorted({alpha for row in rows for alpha in row})
    return sympy.Matrix([[row.get(alpha, 0) for alpha in monomials] for row in rows]).rank()


def check_counter_example(message, cell, functions, weights):
    """Confirm with SymPy alone what a refusal claims, and name its kind."""

    def is_shape_function(u):
        return u != 0 and rank([*functions, u]) == rank(functions)

    def dofs_on(u, facet):
        dofs = dofs_by_sympy(u, cell, weights)
        on_ends = [value for vertex in facet for value in dofs.get((vertex,), [])]
        return on_ends + [
            sympy.integrate(trace_by_sympy(u, cell, facet) * q, (x, 0, 1))
            for q in weights.get(1, [])
        ]

    facet = r"(\(\d, \d\)), with the points .*?\),"
    if found := re.search(r"dimension (\d+), and the number of DOFs is (\d+)", message):
        count = sum(len(cell.faces(d)) * len(each) for d, each in weights.items())
        assert rank(functions) == int(found[1]) != int(found[2]) == count
    elif found := re.search("vanish on the shape function (.*)", message):
        u = sympy.sympify(found[1])
        assert is_shape_function(u)
        assert not any(map(any, dofs_by_sympy(u, cell, weights).values()))
    elif found := re.search("takes (.*) to (.*), which", message):
        weight, image = map(sympy.sympify, found.groups())
        assert weight in weights[1]
        assert sympy.expand(weight.subs(x, 1 - x)) == image
        assert rank([*weights[1], image]) > rank(weights[1])
    elif found := re.search(rf"facet {facet} .* vanish on (.*), whose trace is (.*)\. ", message):
        face, u, trace = map(sympy.sympify, found.groups())
        assert is_shape_function(u)
        assert not any(dofs_on(u, tuple(map(int, face))))
        assert trace_by_sympy(u, cell, tuple(map(int, face))) == trace != 0
    else:
        pattern = rf"facet {facet} .*?there: (.*) has the trace .* neighbour's (.*) has the same "
        pattern += f"DOFs on its facet {facet}"
        face, u, v, other = map(sympy.sympify, re.search(pattern, message).groups())
        face, other = tuple(map(int, face)), tuple(map(int, other))
        assert is_shape_function(u)
        assert is_shape_function(v)
        assert dofs_on(u, face) == dofs_on(v, other)
        assert trace_by_sympy(u, cell, face) != trace_by_sympy(v, cell, other)


@st.composite
def definitions(draw):
    """Draw a Lagrange space and its moments, and spoil some of each."""
    cell, r = (
        draw(st.sampled_from([feecdb.Cell((2,)), feecdb.Cell((1, 1))])),
        draw(st.integers(1, 3)),
    )
    is_square = cell.name == "quadrilateral"
    exponents = [(i, j) for i in range(r + 1) for j in range(r + 1) if is_square or i + j <= r]
    functions = [x**i * y**j for i, j in exponents]
    inside = [x**i * y**j for i, j in exponents if (max(i, j) + 2 if is_square else i + j + 3) <= r]
    weights = {0: [sympy.Integer(1)], 1: [x**i for i in range(r - 1)], 2: inside}
    bubble = x * y * ((1 - x) * (1 - y) if is_square else W)
    harmless, harmful = [bubble, x * bubble], [x**4, x * y**3, x**3 * (1 - x) * (1 - y)]
    for _ in range(draw(st.integers(0, 2))):
        place = draw(st.integers(0, len(functions) - 1))
        functions[place] += draw(st.integers(-2, 2)) * draw(st.sampled_from(harmless + harmful))
    change = draw(st.sampled_from(["none", "none", "edge", "edge", "move", "drop"]))
    if change == "edge" and r > 1:
        weights[1][-1] = draw(st.sampled_from([x**2, 2 * x - 1, x**2 - x, x + 1]))
    elif change == "move":
        weights[0], weights[1] = [], [x**i for i in range(r)]
    elif change == "drop":
        functions.pop()
    return cell, functions, weights


@settings(max_examples=80)
@given(definitions())
def test_a_random_element_is_refused_with_a_true_counter_example_or_is_continuous(definition):
    cell, functions, weights = definition
    try:
        element = feecdb.define("random", cell, 0, functions, weights)
    except InvalidArgument as error:
        check_counter_example(str(error), cell, functions, weights)
        return
    rng = np.random.default_rng(2013)
    space = Space(scrambled(Mesh.box(cell, 2), rng), element)
    dofs = rng.normal(size=space.dim)
    t, half = rng.random(8), np.full(8, 0.5)
    on_edges = np.vstack([np.column_stack(pair) for pair in [(t, half), (half, t), (t, t)]])
    step = 1e-9 * np.array([1, -1])
    sides = [space.evaluate_at(dofs, on_edges + sign * step) for sign in (1, -1)]
    assert_close(*sides, 1e-5)
