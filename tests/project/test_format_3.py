"""A store that version 0.4 wrote, with products and defined elements. It must always open whole.

Never write format_3/ again: a new format gets a folder of its own beside it.
"""

from pathlib import Path

import pytest
from support.custom import defined
from support.elements import assert_close, assert_same_element, points_in
from support.releases import unchanged_copy

import feecdb

PRODUCTS = [("PxP-_2x1_2x1", 3, 2, 2, "moments"), ("Q-_2_2x1", 2, 1, 2, "spectral")]
DEFINED = {"abf": ("custom.ABF", 2, 1, 2), "mini": ("custom.MINI", 2, 0, 3)}


@pytest.fixture
def old(root):
    with unchanged_copy(Path(__file__).with_name("format_3"), root) as client:
        yield client


def test_its_index_and_files_are_sound(old):
    assert [(*row.key, row.variant) for row in old.find("products", variant="all")] == PRODUCTS
    assert [row.key for row in old.find("custom")] == list(DEFINED.values())
    assert old.verify(deep=True, jobs=1) == []


@pytest.mark.parametrize(("name", "rule"), [(PRODUCTS[0], "compact"), (PRODUCTS[1], "lobatto")])
def test_its_products_are_those_of_today(old, name, rule, rng):
    *key, variant = name
    stored = old.get(*key, variant=variant, compute=False)
    assert_same_element(stored, feecdb.get(*key, variant=variant), (3, rule), rng)


@pytest.mark.parametrize("name", DEFINED)
def test_its_defined_elements_are_those_of_today(old, name, rng):
    stored, fresh = old.get(*DEFINED[name], compute=False), defined(name)
    assert (stored.fingerprint, stored.proxy) == (fresh.fingerprint, fresh.proxy)
    assert stored.basis() == fresh.basis()
    points, ids = points_in(fresh.cell, 4, rng), rng.permutation(len(fresh.cell.vertices))
    assert_close(stored.tabulate(points, 2), fresh.tabulate(points, 2))
    assert_close(stored.orientation(ids), fresh.orientation(ids))
