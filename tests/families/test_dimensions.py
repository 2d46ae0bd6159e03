"""Built spaces have the dimensions of the literature."""

import csv
from math import comb

import pytest
from support.elements import keys
from support.processes import CHECKOUT

import feecdb

with open(CHECKOUT / "data" / "dimensions.csv") as file:
    TABLE = {
        (row["family"], int(row["n"]), int(row["k"]), r): int(row[f"r={r}"])
        for row in csv.DictReader(line for line in file if not line.startswith("#"))
        for r in range(1, 7)
    }

# For r = 1..6 and k = 0..n, as in Gillette and Kloefkorn.
TRIMMED_SERENDIPITY = {
    2: ["4 8 12 17 23 30", "4 10 17 26 37 50", "1 3 6 10 15 21"],
    3: ["8 20 32 50 74 105", "12 36 66 111 173 255", "6 21 45 82 135 207", "1 4 10 20 35 56"],
    4: [
        "16 48 80 136 216 328",
        "32 112 216 392 656 1036",
        "24 96 216 422 746 1227",
        "8 36 94 200 375 644",
        "1 5 15 35 70 126",
    ],
}


def built_dimension(*key):
    """Count the functions that were built. The build has proved them independent."""
    element = feecdb.get(*key)
    count = element.tabulate(element.cell.vertices[:1]).shape[2]
    assert (
        count
        == element.coefficients().shape[0]
        == sum(len(f) for d in element.face_dofs for f in d)
    )
    return count


def test_the_table_is_whole():
    assert len(TABLE) == 168


@pytest.mark.parametrize("key", TABLE, ids=str)
def test_the_papers_table(key):
    assert built_dimension(*key) == TABLE[key]


@pytest.mark.parametrize(("n", "k"), [(n, k) for n in TRIMMED_SERENDIPITY for k in range(n + 1)])
def test_trimmed_serendipity(n, k):
    assert (
        " ".join(str(built_dimension("S-", n, k, r)) for r in range(1, 7))
        == TRIMMED_SERENDIPITY[n][k]
    )


@pytest.mark.parametrize("key", keys([6, 6, 4, 3, 1, 1], ["P-", "P"]), ids=str)
def test_the_papers_formulas_on_simplices(key):
    family, n, k, r = key
    assert built_dimension(*key) == comb(n + r, n - k) * comb(r + k - (family == "P-"), k)


def test_prisms():
    assert [built_dimension("W-", 3, 1, r) for r in (1, 2, 3)] == [9, 36, 90]
