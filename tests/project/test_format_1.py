"""The store in format_1/ was written by the first release. Every later one must open it whole.

Never write it again: a new format gets a folder of its own beside it.
"""

import shutil
from pathlib import Path

import numpy as np
import pytest
from support.elements import assert_close, points_in

import feecdb

KEYS = [("P-", 2, 1, 2), ("Q-", 2, 1, 1), ("S", 2, 2, 0)]


@pytest.fixture
def old(root):
    return feecdb.Client(shutil.copytree(Path(__file__).with_name("format_1"), root))


def contents(root):
    return {path: path.read_bytes() for path in root.rglob("*.h5")}


def test_its_index_and_files_are_sound(old, root):
    before = contents(root)
    assert [row.key for row in old.find()] == KEYS
    assert old.verify(deep=True, jobs=1) == []
    assert contents(root) == before


@pytest.mark.parametrize("key", KEYS, ids=str)
def test_its_elements_are_those_of_today(old, root, key, rng):
    before, new = contents(root), feecdb.get(*key)
    element, points = old.get(*key, compute=False), points_in(new.cell, 4, rng)
    ids = rng.permutation(len(new.cell.vertices))
    assert (element.fingerprint, element.face_dofs) == (new.fingerprint, new.face_dofs)
    assert element.basis() == new.basis()
    for use in (
        lambda e: e.tabulate(points, 2),
        lambda e: e.table().values,
        lambda e: e.table(1).d,
        lambda e: e.orientation(ids),
        lambda e: e.derivative_matrix(),
        lambda e: e.mass_matrix(),
        lambda e: e.dof_matrix(),
        lambda e: e.interpolate(lambda x: np.exp(x[:, : len(e.components)])),
    ):
        assert_close(use(element), use(new))
    assert feecdb.load(root / "elements" / new.family / f"{new.key.stem}.h5") == new
    assert contents(root) == before
