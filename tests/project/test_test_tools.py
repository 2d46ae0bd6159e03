"""The sample leaves out no kind of test, and the comparison of arrays can fail."""

from collections import Counter
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pytest
from support.elements import assert_close
from support.processes import CHECKOUT
from support.sampling import SLOW_FILES, sample


class Item(NamedTuple):
    path: Path
    nodeid: str


def cases(function, count, file="new/test_new.py"):
    return [Item(Path(file), f"{file}::{function}[{number}]") for number in range(count)]


def test_a_sample_has_every_kind_and_depends_on_its_seed_alone():
    items = [*cases("one", 1), *cases("few", 8), *cases("many", 100)]
    chosen = sample(items, 1)
    functions = Counter(item.nodeid.split("::")[1].split("[")[0] for item in chosen)
    assert functions == {"one": 1, "few": 1, "many": 5}
    assert chosen < sample([*cases("later", 9), *reversed(items)], 1)
    assert set().union(*(sample(items, seed) for seed in range(200))) == set(items)


def test_a_slow_file_is_one_kind():
    assert all(any(CHECKOUT.glob(f"tests/{pattern}")) for pattern in SLOW_FILES)
    items = [item for name in "abc" for item in cases(name, 1, "tests/store/test_faults.py")]
    assert len(sample(items, 1)) == 1


@pytest.mark.parametrize("size", [1e-20, 1, 1e20])
def test_arrays_are_compared_relative_to_their_size(size):
    expected = size * np.eye(2)
    assert_close(expected * (1 + 1e-13), expected)
    for wrong in (expected * (1 + 1e-11), 0 * expected, np.nan * expected, expected[:1]):
        with pytest.raises(AssertionError):
            assert_close(wrong, expected)


def test_zero_needs_a_scale_and_infinity_is_none():
    assert_close([1e-16], [0], scale=1)
    for found, expected, scale in [(1e-16, 0, None), (1e-16, 0, 1e-6), (1, np.inf, None)]:
        with pytest.raises(AssertionError):
            assert_close([found], [expected], scale=scale)
