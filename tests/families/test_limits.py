"""`Q-` goes further in 3D than the other families, in the variants whose matrices stay sparse."""

import numpy as np
import pytest
from support.elements import assert_close

import feecdb
from feecdb.naming.keys import make_key, variants_of


@pytest.mark.parametrize("r", [13, 24, (1, 13, 2)])
def test_the_dense_variants_stop_at_12(r, root):
    assert variants_of(make_key("Q-", 3, 1, r)) == ["moments", "hierarchical", "spectral"]
    assert len(variants_of(make_key("Q-", 3, 1, 12))) == 7
    for variant in "equispaced", "mimetic", "split", "fdm":
        with pytest.raises(feecdb.TooLarge, match=f"variant '{variant}', r ≤ 12 for n = 3: it has"):
            feecdb.Client(root).get("Q-", 3, 1, r, variant=variant)
    assert not list(root.rglob("*.h5"))


@pytest.mark.parametrize("key", [("Q-", 3, 0, 25), ("W-", 3, 0, 13), ("SxP-", "2x1", 0, "3x13")])
def test_the_keys_stop_there(key):
    with pytest.raises(feecdb.TooLarge, match="past the limits"):
        feecdb.get(*key)


def test_the_highest_degree_is_stored_and_holds_its_polynomials(root, rng):
    def polynomial(x):
        return (x[:, :1] ** 24 - x[:, 1:2] ** 23) * x[:, 2:] ** 24

    feecdb.Client(root).get("Q-", 3, 0, 24)
    element, points = feecdb.Client(root).get("Q-", 3, 0, 24), 0.8 + 0.2 * rng.random((5, 3))
    assert feecdb.Client(root).verify() == []
    values = np.einsum("pic,i->pc", element.tabulate(points)[0], element.interpolate(polynomial))
    assert_close(values, polynomial(points), 1e-11)
