"""How products are spelt, and that each has one key."""

import re

import pytest

import feecdb
from feecdb import InvalidArgument, Key, TooLarge
from feecdb.naming.classical import classical_names
from feecdb.naming.keys import make_key, variants_of

DIMENSIONS = [
    ("Q-", 3, (2, 2, 1), "Q- 3 {k} 2x2x1", [18, 33, 20, 4]),
    ("W-", 3, (2, 1), "W- 3 {k} 2x1", [12, 22, 14, 3]),
    (("P", "P-"), (2, 1), (3, 2), "PxP- 2x1 {k} 3x2", [30, 56, 33, 6]),
    (("S", "P-"), (2, 1), (3, 1), "SxP- 2x1 {k} 3x1", [24, 40, 20, 3]),
    (("P-", "P-"), (3, 1), (2, 1), "W- 4 {k} 2x1", [20, 50, 50, 23, 4]),
    (("P-", "P-"), (2, 2), (1, 2), "P-xP- 2x2 {k} 1x2", [18, 42, 39, 17, 3]),
]


@pytest.mark.parametrize(("family", "n", "r", "words", "dims"), DIMENSIONS, ids=str)
def test_dimensions_and_names(family, n, r, words, dims):
    elements = [feecdb.get(family, n, k, r) for k in range(len(dims))]
    assert [e.dim for e in elements] == [e.key.dim for e in elements] == dims
    for k, e in enumerate(elements):
        assert list(map(type, e.key)) == [str, int, int, int]
        assert (e.n, e.r, str(e.key)) == (len(dims) - 1, max(r), words.format(k=k))
        assert re.fullmatch(r"[\w-]+", e.family)
        assert feecdb.get(*e.key) == e
        assert e.key.complex() == [each.key for each in elements]
        assert tuple(factor.r for factor in e.key.factors) == r


@pytest.mark.parametrize(
    ("spelling", "simplest"),
    [
        (("Q-", 3, 1, (2, 2, 2)), Key("Q-", 3, 1, 2)),
        ((("P", "S"), (1, 1), 1, (3, 3)), Key("Q-", 2, 1, 3)),
        ((("P-", "P"), (2, 1), 2, (2, 2)), Key("W-", 3, 2, 2)),
        ((("P", "P"), (2, 1), 1, (1, 1)), Key("W-", 3, 1, 1)),
        ((("Q-", "TNT"), (2, 1), 0, (2, 1)), Key("Q-", 3, 0, 2)),
        ((("Q-", "S-"), (2, 1), 1, (2, 1)), Key("Q-_3_2x2x1", 3, 1, 2)),
        ((("S", "P-"), (2, 1), 1, (1, 2)), Key("Q-_3_1x1x2", 3, 1, 2)),
        ((("W-", "P"), (3, 1), 1, ((2, 1), 3)), Key("P-xP-xP-_2x1x1_2x1x3", 4, 1, 3)),
        (("p×sminus", "2x1", 1, "3X2"), Key("PxP-_2x1_3x2", 3, 1, 3)),
        ((["P", "P-"], [2, 1], 1, [3, 2]), Key("PxP-_2x1_3x2", 3, 1, 3)),
    ],
    ids=str,
)
def test_one_element_has_one_key(spelling, simplest):
    assert feecdb.get(*spelling).key == simplest


def test_factors():
    key = make_key(("P", "P-"), (2, 1), 1, (3, 2))
    assert key.factors == (Key("P", 2, 0, 3), Key("P-", 1, 0, 2))
    assert Key("Q-", 2, 1, 3).factors == (Key("P-", 1, 0, 3),) * 2
    assert Key("P", 3, 2, 1).factors == (Key("P", 3, 0, 3),)


@pytest.mark.parametrize(
    ("spelling", "cause"),
    [
        (("Q-", 3, 1, (2, 2)), "takes 3 degrees"),
        (("W-", 3, 1, (2, 2, 1)), "takes 2 degrees"),
        (("P", 2, 1, (2, 1)), "has one degree"),
        ((("P", "P-"), (2, 1), 1, (3,)), "an n and an r for each"),
        ((("P", "P-"), 3, 1, 2), "an n and an r for each"),
        ((("P",), (2,), 1, (2,)), "two or more"),
        ((("Y-", "P-"), (3, 1), 1, (1, 1)), "Y- cannot be a factor"),
        ((("Z", "P-"), (2, 1), 1, (1, 1)), "unknown family 'Z'"),
        ((("W-", "P-"), (2, 1), 1, (1, 1)), "n for W- must be"),
        (("Q-", 2, 1, (2, 0)), "≥ 1, found 0"),
        (("Q-", 2, 1, (2, 1.5)), "found 1.5"),
        (("PxP-_2x1_3x2", 3, 1, 2), "has n = 3 and r = 3"),
    ],
    ids=str,
)
def test_a_misspelt_product_is_shown_a_right_spelling(spelling, cause):
    with pytest.raises(InvalidArgument, match=f"{cause}.*PxP- 2x1 1 3x2"):
        feecdb.get(*spelling)


@pytest.mark.parametrize(
    "spelling",
    [
        ("Q-", 3, 1, (25, 1, 1)),
        (("P", "P-"), (2, 1), 1, (13, 1)),
        (("TNT", "P-"), (4, 1), 1, (3, 1)),
        (("P", "P"), (5, 2), 1, (1, 1)),
        (("Q-", "P"), (10**9, 2), 1, (1, 1)),
    ],
    ids=str,
)
def test_the_limits(spelling, root):
    with pytest.raises(TooLarge, match="past the limits"):
        feecdb.Client(root).get(*spelling)
    assert not root.exists()


def test_classical_names_take_degrees():
    edges = feecdb.named("NCE", "hexahedron", (2, 2, 1))
    assert edges == feecdb.get("Q-", 3, 1, (2, 2, 1))
    assert classical_names(edges.key) == ["NCE 2x2x1"]
    density = feecdb.named("DG", "prism", "1x0")
    assert density == feecdb.get("W-", 3, 3, (2, 1))
    assert classical_names(density.key) == ["DG 1x0"]
    assert feecdb.named("RTCF", "quadrilateral", (2, 1)).proxy == "div"


def test_a_product_has_the_variants_that_its_factors_share():
    def variants(*spelling):
        return " ".join(variants_of(make_key(*spelling))[2:])

    assert variants("Q-", 3, 1, (2, 2, 1)) == "equispaced spectral mimetic split fdm"
    assert variants("PxP-", "2x1", 0, "3x2") == "equispaced spectral split"
    assert variants("PxP-", "2x1", 1, "3x2") == "split"
    assert variants("SxP-", "2x1", 0, "3x2") == "equispaced split"
    assert variants("SxP-", "2x1", 0, "4x2") == "split"
    assert variants("TNTxP-", "2x1", 0, "1x2") == ""
