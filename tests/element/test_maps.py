"""Push-forward, pull-back and vector proxies, against the classical formulas."""

import numpy as np
import pytest
from support.elements import assert_close, points_in

import feecdb


def test_the_piola_maps(rng):
    points, jacobians = rng.random((5, 3)), rng.normal(size=(5, 3, 3))
    determinants = np.linalg.det(jacobians)[:, None, None]
    expected = [
        lambda v: v,
        lambda v: v @ np.linalg.inv(jacobians),
        lambda v: v @ jacobians.mT / determinants,
        lambda v: v / determinants,
    ]
    for k, formula in enumerate(expected):
        element = feecdb.get("Q-", 3, k, 2)
        values = element.tabulate(points, 1)
        assert_close(
            element.to_proxy(element.push_forward(values, jacobians)),
            formula(element.to_proxy(values)),
        )


@pytest.mark.parametrize(("n", "k"), [(n, k) for n in range(1, 5) for k in range(n + 1)])
@pytest.mark.parametrize("extra", [0, 1, 2])
def test_pull_back_undoes_push_forward_in_every_batch_shape(n, k, extra, rng):
    element = feecdb.get("P-", n, k, 1)
    values = element.tabulate(points_in(element.cell, 4, rng))[0]
    for batch in ((), (4,), (6, 1), (6, 4)):
        jacobians = np.eye(n + extra, n) + 0.2 * rng.normal(size=(*batch, n + extra, n))
        back = element.pull_back(element.push_forward(values, jacobians), jacobians)
        assert_close(back, np.broadcast_to(values, back.shape))
        assert back.shape[:-3] == batch[:-1]
    assert_close(
        element.push_forward(values[:, 0], jacobians[0]),
        element.push_forward(values, jacobians[0])[:, 0],
    )


def test_forms_on_a_surface_are_tangential(rng):
    element, jacobian = feecdb.get("P-", 2, 1, 2), rng.normal(size=(3, 2))
    vectors = element.push_forward(element.table().values, jacobian)
    assert np.abs(vectors @ np.cross(*jacobian.T)).max() < 1e-12 < np.abs(vectors).max()


@pytest.mark.parametrize("n", [1, 2, 3, 4])
def test_d_is_the_divergence_of_the_div_proxy(n, rng):
    element = feecdb.get("P", n, n - 1, 2)
    points = points_in(element.cell, 3, rng)
    vectors = element.to_proxy(element.tabulate(points, 1), "div")
    assert_close(np.einsum("ipfi->pf", vectors[1:]), element.tabulate_d(points)[..., 0])
    assert_close(element.from_proxy(vectors, "div"), element.tabulate(points, 1))


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda e: e.push_forward(np.ones((2, 3)), np.ones((3, 3))), "singular"),
        (lambda e: e.push_forward(np.ones((2, 3)), [np.eye(3), np.zeros((3, 3))]), "at index 1"),
        (lambda e: e.push_forward(np.ones((2, 3)), np.eye(2)), r"\(\.\.\., m, 3\)"),
        (lambda e: e.pull_back(np.ones((2, 2)), np.eye(3)), r"\(\.\.\., 3\), found \(2, 2\)"),
        (lambda e: e.pull_back(np.ones((2, 6, 3)), [np.eye(3)] * 5), "must broadcast"),
        (lambda e: e.mass_matrix(np.full((3, 3), np.nan)), "not finite"),
        (lambda e: e.to_proxy(np.ones(3), "div"), "has 'curl', found 'div'"),
        (lambda e: e.tabulate_trace(4, [[0, 0]]), "from 0 to 3"),
        (lambda e: e.tabulate_trace((1, 0), [[0]]), "not a face"),
        (lambda e: e.table(-1), "quadrature degree"),
        (lambda e: e.basis([6]), "from 0 to 5"),
        (lambda e: e.evaluate(np.ones(5), [[0, 0, 0]]), r"\(6,\)"),
    ],
)
def test_bad_arguments(call, message):
    with pytest.raises(feecdb.InvalidArgument, match=message):
        call(feecdb.get("P-", 3, 1, 1))
