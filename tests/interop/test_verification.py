"""The table in docs/verification.md is what the comparisons with Basix, FIAT and Symfem give."""

import pytest
from support.peers import in_feecdb
from support.verification import HEADING, PAGE, ROWS, TABLE, differences, row

import feecdb


@pytest.mark.parametrize("label", ROWS)
def test_a_row_of_the_page(label):
    lines = TABLE.search(PAGE.read_text(encoding="utf-8"))[0].splitlines()
    assert lines[: len(HEADING)] == HEADING
    on_the_page = dict(zip(ROWS, lines[len(HEADING) :], strict=True))
    assert row(label) == on_the_page[label], "mend the element, or run `make verification`"


def test_each_kind_of_difference_is_found():
    element = feecdb.get("P-", 2, 1, 2)
    ours = in_feecdb(element, "curl")
    first, second = [face for face in ours.dofs if len(face) == 2][:2]
    a, b = ours.dofs[first], ours.dofs[second]

    def compared_with(theirs):
        return differences(element.cell, element.r, ours, theirs)

    assert compared_with(in_feecdb(feecdb.get(*element.key, variant="split"), "curl")) == []
    assert "span" in compared_with(in_feecdb(element, "div"))
    assert compared_with(ours._replace(dofs=ours.dofs | {first: b, second: a})) == ["traces"]
    assert "DOFs" in compared_with(ours._replace(dofs=ours.dofs | {first: a + b, second: []}))
