"""Released elements keep their fingerprints. Each list holds elements that its version added."""

from pathlib import Path

import numpy as np
import pytest

from feecdb import Key
from feecdb.exact.content import exact_record
from feecdb.naming.keys import ElementId
from feecdb.sweep.plan import cost


def released_fingerprints(name, count):
    """Read lines of a key, perhaps a variant, and the fingerprint."""
    lines = Path(__file__).with_name(name).read_text().splitlines()
    assert len(lines) == count
    return {
        ElementId(Key(family, int(n), int(k), int(r)), *variant): fingerprint
        for family, n, k, r, *variant, fingerprint in map(str.split, lines)
    }


def some_cheap_ones(fingerprints, count):
    cheap = [element for element in fingerprints if cost(element) < 0.5]
    numbers = np.random.default_rng(2013).choice(len(cheap), count, replace=False)
    return {cheap[number]: fingerprints[cheap[number]] for number in numbers}


FINGERPRINTS = {
    **some_cheap_ones(released_fingerprints("fingerprints_0_1.txt", 482), 80),
    **released_fingerprints("fingerprints_0_2.txt", 624),
    **released_fingerprints("fingerprints_0_3.txt", 218),
}


@pytest.mark.parametrize("element", FINGERPRINTS, ids=str)
def test_the_fingerprint_is_the_releases(element):
    assert exact_record(element).attributes["fingerprint"] == FINGERPRINTS[element]
