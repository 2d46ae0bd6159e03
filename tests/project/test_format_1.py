"""The store in format_1/ was written by the first release. Every later one must open it whole.

Never write it again: a new format gets a folder of its own beside it.
"""

import shutil
from pathlib import Path

import pytest
from support.elements import assert_same_element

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
    assert_same_element(old.get(*key, compute=False), new, (1, "gauss"), rng)
    assert feecdb.load(root / "elements" / new.family / f"{new.key.stem}.h5") == new
    assert contents(root) == before
