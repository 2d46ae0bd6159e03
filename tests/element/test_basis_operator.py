"""B and Bᵀ on batches of cells, and the tensor structure, against dense tables."""

from functools import reduce

import numpy as np
import pytest
from support.elements import SMALL, assert_close, points_in
from support.kernels import KERNELS

import feecdb
from feecdb.calculus.indices import alternators

KEYS = [key for key in SMALL if key.r == (1 if key.n == 4 else 2)]
KEYS += [feecdb.Key("Q-", 3, 1, 5), feecdb.Key("W-", 3, 2, 4), feecdb.Key("Q-", 5, 2, 1)]


def tables(e, points):
    """Give each quantity's table, with axes (point, DOF, ...)."""
    both = e.tabulate(points, 1)
    return {
        "values": both[0],
        "d": e.tabulate_d(points),
        "derivatives": np.moveaxis(both[1:], 0, 2),
    }


@pytest.mark.parametrize("key", KEYS, ids=str)
def test_b_is_the_table_and_its_transpose_the_adjoint(key, rng, monkeypatch):
    e = feecdb.get(*key)
    dofs, ids = rng.normal(size=(37, e.dim)), rng.random((37, len(e.cell.vertices))).argsort()
    local = e.apply_orientation(dofs, ids, transpose=True)
    for quantity, table in tables(e, feecdb.quadrature(e.cell, 5, "compact")[0]).items():
        expected = np.tensordot(local, table, (1, 1))
        test = rng.normal(size=expected.shape)
        for path in KERNELS:
            monkeypatch.setenv("FEECDB_KERNEL", path)
            for dtype, tolerance in (np.float64, 1e-13), (np.float32, 1e-5):
                b = e.basis_operator(quantity, 5, dtype=dtype)
                values, loads = b.apply(dofs, ids), b.apply_transpose(test, ids)
                assert values.dtype == loads.dtype == dtype
                assert values.shape == expected.shape
                error = np.abs(values - expected).max(initial=0)
                assert error <= tolerance * np.abs(expected).max(initial=0)
                terms = test * expected
                assert abs(np.sum(loads * dofs) - terms.sum()) <= tolerance * np.abs(terms).sum()
        monkeypatch.delenv("FEECDB_KERNEL")


@pytest.mark.parametrize("count", [0, 1, 7, 8, 9, 32, 33])
@pytest.mark.parametrize("family", ["P-", "Q-"])
def test_any_count_of_cells(family, count, rng):
    e = feecdb.get(family, 3, 1, 2)
    b, dofs = e.basis_operator(), rng.normal(size=(count, e.dim)) * (1 + 2j)
    loads = b.apply_transpose(b.weights[:, None] * b.apply(dofs))
    assert loads.shape == dofs.shape
    assert_close(loads, dofs @ e.mass_matrix(), 1e-13)


def test_bad_arguments_are_named():
    e = feecdb.get("P-", 2, 1, 1)
    b = e.basis_operator()
    faults = {
        "quantity must be one of": lambda: e.basis_operator("curl"),
        "dtype must be": lambda: e.basis_operator(dtype="half"),
        r"dofs must have shape \(cells, 3\)": lambda: b.apply([1, 2, 3]),
        "values must have shape": lambda: b.apply_transpose(np.ones((1, 9, 2))),
        "vertex numbers for 1": lambda: b.apply(np.ones((2, 3)), [[0, 1, 2]]),
        "a vertex number twice": lambda: b.apply(np.ones((1, 3)), [[0, 1, 1]]),
        "has forms of the degrees": lambda: e.tensor_factors().tabulate(0, 0, [[0, 0]]),
    }
    for said, call in faults.items():
        with pytest.raises(feecdb.InvalidArgument, match=said):
            call()
    with pytest.raises(feecdb.TooLarge, match="the tables of P- 3 1 6 would take"):
        feecdb.get("P-", 3, 1, 6).basis_operator("derivatives", 200)


@pytest.mark.parametrize("key", [key for key in KEYS if key.family in ("Q-", "W-", "S")], ids=str)
def test_the_factors_multiply_to_the_basis(key, rng):
    e = feecdb.get(*key)
    factors, x = e.tensor_factors(), points_in(e.cell, 1, rng)
    assert len(factors.cells) == (1 if key.family == "S" else len(e.cell.factors))
    starts = np.cumsum([0, *(cell.n for cell in factors.cells)])
    for i, expected in enumerate(e.tabulate(x)[0, 0]):
        forms = []
        for q, (k, function) in enumerate(
            zip(factors.degrees[i], factors.functions[i], strict=True)
        ):
            values = factors.tabulate(q, k, x[:, starts[q] : starts[q + 1]])[0, function]
            sigmas = [tuple(starts[q] + a for a in s) for s in alternators(factors.cells[q].n, k)]
            forms.append(dict(zip(sigmas, values, strict=True)))
        product = reduce(lambda u, v: {s + t: u[s] * v[t] for s in u for t in v}, forms)
        assert np.allclose(
            [product.get(sigma, 0) for sigma in e.components], expected, rtol=1e-12, atol=1e-12
        )
