"""Compact rules keep the promise of the Gauss rules, with fewer points."""

import itertools

import basix
import h5py
import numpy as np
import pytest
from support.elements import assert_close
from support.processes import python

import feecdb
from feecdb.calculus.cells import factor_axes
from feecdb.calculus.indices import graded
from feecdb.calculus.modes import mode_values
from feecdb.calculus.named_cells import CELLS

HIGHEST = {"interval": 9, "triangle": 33, "tetrahedron": 23, "pentatope": 12, "prism": 13}


@pytest.mark.parametrize(("name", "highest"), HIGHEST.items())
def test_each_rule_has_its_degree_and_no_more_points_than_basixs(name, highest):
    cell = CELLS[name]
    for degree in range(highest + 1):
        points, weights = feecdb.quadrature(name, degree, rule="compact")
        pieces = itertools.product(*(graded(m, degree) for m in cell.factors))
        exponents = np.array(sorted((sum(alpha, ()) for alpha in pieces), key=sum))
        integrals = mode_values(cell, exponents, points) @ weights
        assert np.abs(integrals[1:]).max(initial=0) < 1e-14
        assert integrals[0] == pytest.approx(feecdb.quadrature(name, 0)[1][0], rel=1e-14, abs=0)
        assert min(weights.min(), points.min()) > 0
        assert all(points[:, axes].sum(axis=1).max() < 1 for axes in factor_axes(cell))
        if cell.n < 4:
            _, theirs = basix.make_quadrature(basix.CellType[name], degree)
            assert len(weights) <= len(theirs) or theirs.min() <= 0


def test_the_known_sizes():
    def sizes(name, degrees):
        return [len(feecdb.quadrature(name, degree, "compact")[1]) for degree in degrees]

    assert (sizes("triangle", [4, 6, 12]), sizes("tetrahedron", [4, 6, 12])) == (
        [6, 12, 33],
        [11, 23, 122],
    )
    assert sizes("prism", [12]) + sizes("pentatope", [12]) + sizes("pyramid", [4]) == [231, 854, 27]
    with pytest.raises(feecdb.InvalidArgument, match="gauss, compact"):
        feecdb.quadrature("triangle", 2, "small")


def test_stored_tables_traces_and_exports(root, cli):
    assert not cli("populate --family P- -n 3 -k 1 -r 2 --rule compact -j 1 --store", root).status
    hit = """
import sys, feecdb
table = feecdb.get("P-", 3, 1, 2, compute=False).table(rule="compact")
print(table.values.shape, table.d.shape, {"modepy", "scipy", "flint"} & set(sys.modules))
"""
    assert python(hit, FEECDB_STORE=root).stdout == "(11, 20, 3) (11, 20, 3) set()\n"
    e = feecdb.Client(root).get("P-", 3, 1, 2)
    table, trace = e.table(rule="compact"), e.trace_table(2, rule="compact")
    assert_close(
        np.einsum("p,pic,pjc->ij", table.weights, table.values, table.values), e.mass_matrix()
    )
    assert (len(trace.weights), len(e.table().weights)) == (6, 27)
    assert feecdb.Client(root).verify() == []
    assert not cli("get P- 3 1 2 --rule compact -o e.h5").status
    with h5py.File("e.h5") as file:
        assert_close(file["tables/4.compact/d"], table.d)
        assert_close(file["traces/4.compact/2/values"], trace.values)
