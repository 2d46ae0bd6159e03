"""A change of basis on the pyramid gives the same form, or refuses."""

import pytest

from feecdb.calculus.cells import cube
from feecdb.calculus.charts import chart_of
from feecdb.calculus.cones import PYRAMID
from feecdb.calculus.forms import Form
from feecdb.exact import cone_bases as bases
from feecdb.exact.expansions import from_forms


def in_powers(form, k):
    return bases.legendre_to_powers(from_forms(cube(3), k, [form]))


@pytest.mark.parametrize("sigma", [(), (0,), (2,), (0, 1), (1, 2), (0, 1, 2)])
def test_cartesian_components_are_those_that_were_pulled_back(sigma):
    collapse, k = chart_of(PYRAMID).coordinates(), len(sigma)
    pulled_back = in_powers(Form.monomial((2, 1, 1), sigma).substitute(collapse, 3), k)
    coefficient = Form.monomial((2, 1, 1)).substitute(collapse, 3)
    expected = in_powers(coefficient.wedge(Form.monomial((0, 0, 0), sigma)), k)

    cartesian = bases.to_cartesian(pulled_back)
    assert cartesian.matrix.agrees_with(expected.in_modes(cartesian.modes).matrix)
    back = bases.from_cartesian(bases.stored_to_powers(bases.powers_to_stored(cartesian, 4)))
    assert back.matrix.agrees_with(pulled_back.in_modes(back.modes).matrix)


def test_a_change_that_would_lose_a_term_is_refused():
    with pytest.raises(ArithmeticError, match="no polynomial"):
        bases.to_cartesian(in_powers(Form.monomial((0, 0, 1), (0,)), 1))  # z dξ = z dx / t + …
    with pytest.raises(ArithmeticError, match="no polynomial of degree 2"):
        bases.powers_to_stored(in_powers(Form.monomial((0, 0, 3)), 0), 2)
