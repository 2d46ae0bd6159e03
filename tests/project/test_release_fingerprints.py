"""Released elements keep their fingerprints. Each list holds elements that its version added."""

from pathlib import Path

import pytest

from feecdb import Key
from feecdb.exact.content import exact_record
from feecdb.naming.keys import ElementId
from feecdb.sweep.plan import cost


def released_fingerprints(name):
    """Read lines of a key, perhaps a variant, and the fingerprint."""
    lines = Path(__file__).with_name(name).read_text().splitlines()
    return {
        ElementId(Key(family, int(n), int(k), int(r)), *variant): fingerprint
        for family, n, k, r, *variant, fingerprint in map(str.split, lines)
    }


def assert_unchanged(elements, fingerprints):
    for element in elements:
        assert exact_record(element).attributes["fingerprint"] == fingerprints[element], element


def test_a_sample_of_the_elements_of_0_1(rng):
    fingerprints = released_fingerprints("fingerprints_0_1.txt")
    assert len(fingerprints) == 482
    cheap = [element for element in fingerprints if cost(element) < 0.5]
    sample = [cheap[number] for number in rng.choice(len(cheap), 80, replace=False)]
    assert_unchanged(sample, fingerprints)


@pytest.mark.parametrize(
    "variant", ["moments", "hierarchical", "equispaced", "spectral", "mimetic"]
)
def test_the_families_and_variants_of_0_2(variant):
    fingerprints = released_fingerprints("fingerprints_0_2.txt")
    assert len(fingerprints) == 624
    elements = [element for element in fingerprints if element.variant == variant]
    assert elements
    assert_unchanged(elements, fingerprints)


@pytest.mark.parametrize("variant", ["split", "fdm"])
def test_the_variants_of_0_3(variant):
    fingerprints = released_fingerprints("fingerprints_0_3.txt")
    assert len(fingerprints) == 218
    elements = [element for element in fingerprints if element.variant == variant]
    assert elements
    assert_unchanged(elements, fingerprints)
