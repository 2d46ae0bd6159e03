"""The binding conventions on cells and keys."""

import math

import pytest
from support.elements import SMALL
from support.meshes import symmetries

import feecdb
from feecdb import Cell, Key
from feecdb.families import FAMILIES
from feecdb.naming.keys import make_key


def test_vertices_run_with_the_first_factor_fastest():
    assert (Cell((1, 1, 1)).vertices @ [1, 2, 4]).tolist() == list(range(8))
    assert Cell((2, 1)).vertices.tolist() == [
        [0, 0, 0],
        [1, 0, 0],
        [0, 1, 0],
        [0, 0, 1],
        [1, 0, 1],
        [0, 1, 1],
    ]


def test_faces_are_lexicographic():
    assert Cell((3,)).faces(1) == ((0, 1), (0, 2), (0, 3), (1, 2), (1, 3), (2, 3))
    assert Cell((2, 1)).faces(2) == ((0, 1, 2), (0, 1, 3, 4), (0, 2, 3, 5), (1, 2, 4, 5), (3, 4, 5))


@pytest.mark.parametrize(
    ("factors", "order"),
    [((3,), 24), ((1, 1, 1), 48), ((2, 1), 12), ((1, 1, 1, 1), 384), ((3, 1), 48)],
)
def test_topology(factors, order):
    cell = Cell(factors)
    assert sum((-1) ** d * len(cell.faces(d)) for d in range(cell.n + 1)) == 1
    assert len(symmetries(cell)) == order
    for face in (face for d in range(cell.n + 1) for face in cell.faces(d)):
        origin, axes = cell.face_map(face)
        images = origin + cell.face_shape(face).vertices @ axes.T
        assert images.tolist() == cell.vertices[list(face)].tolist()


@pytest.mark.parametrize("typed", ["P-", "p-", "Pminus", "P^-", "P⁻", "P−", " p_minus ", "P^{-}"])
def test_families_as_people_type_them(typed):
    assert make_key(typed, 2, 1, 1) == ("P-", 2, 1, 1)


@pytest.mark.parametrize(
    ("key", "message"),
    [
        (("X", 2, 1, 1), "the families are P-, P, Q-, S, S-, W-"),
        ((None, 2, 1, 1), "unknown family"),
        ((["P"], 2, 1, 1), "a product has two or more families"),
        (("P", 2, 3, 1), "from 0 to 2, found 3"),
        (("P", 0, 0, 1), "n must be a whole number ≥ 1"),
        (("P", 2, -1, 1), "found -1"),
        (("P", 2, 1, 1.5), "r must be a whole number"),
        (("P", 2, 1, 1.0), "r must be a whole number"),
        (("P", 2, True, 1), "found True"),
        (("P-", 3, 2, 0), "lowest-order Raviart–Thomas is r = 1"),
        (("S-", 3, 3, 0), "only for P and S with k = n"),
        (("W-", 2, 1, 1), "n for W- must be a whole number ≥ 3"),
        (("S", 12, 6, 40), r"has [\d,]+ DOFs and is past the limits"),
        (("Q-", 10**30, 5, 10**30), "past the limits"),
    ],
)
def test_a_bad_key_says_what_is_allowed(key, message):
    feecdb.get("P", 2, 1, 1)  # A remembered key must not let an equal-looking bad one through.
    with pytest.raises(ValueError, match=message) as error:
        feecdb.get(*key)
    assert isinstance(error.value, feecdb.FeecError)


@pytest.mark.parametrize(("n", "r"), [(1, 64), (2, 24), (3, 12), (4, 6), (5, 4), (6, 2)])
def test_limits(n, r):
    assert make_key("P", n, 1, r).dim == n * math.comb(n + r, n)
    with pytest.raises(feecdb.TooLarge):
        make_key("P", n, 1, r + 1)


def test_the_complex_turns_to_the_trimmed_family_where_r_would_be_zero():
    assert list(map(str, Key("S", 3, 1, 1).complex())) == [
        "S 3 0 2",
        "S 3 1 1",
        "S- 3 2 1",
        "S- 3 3 1",
    ]
    assert Key("P", 3, 2, 1).next() == ("P", 3, 3, 0)


def test_every_family_is_tested():
    assert {key.family for key in SMALL} == set(FAMILIES)
    assert set(FAMILIES) == {"P-", "P", "Q-", "S", "S-", "W-", "TNT", "Y-"}
