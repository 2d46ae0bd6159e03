"""Wherever the numbers of a published quadrature rule go, their notice goes too."""

import re
from importlib.metadata import distribution

import h5py
import pytest
from modepy.quadrature import jaskowiec_sukumar_tet_data as their_data
from support.custom import defined
from support.published_rules import NOTICE

import feecdb
from feecdb.export.formats import LANGUAGES, as_source

CC_BY = "Copyright (c) 2020 Jan Jaskowiec, N. Sukumar"
MODEPY = "Copyright (c) 2012-16 Andreas Klockner and Contributors"


def prose(source):
    return " ".join(re.sub(r"(?m)^(//!?|%| \*)", "", source).split())


def test_the_notice_has_the_terms_that_modepy_states():
    notice = prose(NOTICE.read_text(encoding="utf-8"))
    assert their_data.__copyright__.removeprefix("(C)") in notice
    assert "creativecommons.org/licenses/by/4.0/" in their_data.__license__
    assert "creativecommons.org/licenses/by/4.0/" in notice
    assert prose(distribution("modepy").read_text("licenses/LICENSE")) in notice


def test_the_c_library(cli, tmp_path):
    assert not cli("library lib").status
    before_the_numbers = prose((tmp_path / "lib/feecdb.c").read_text().partition("rule_2_2")[0])
    assert "CC BY 4.0" in before_the_numbers[:500]
    for words in (CC_BY, MODEPY, "Permission is hereby granted"):
        assert words in before_the_numbers


@pytest.mark.parametrize(
    ("key", "degree", "rule", "expected"),
    [
        (("P", 3, 0, 1), 16, "compact", [CC_BY]),
        (("P", 3, 0, 1), 15, "compact", [MODEPY]),
        (("P", 3, 0, 1), 21, "compact", [MODEPY]),
        (("P", 3, 0, 1), 16, "gauss", []),
        (("P", 4, 0, 1), 17, "compact", [CC_BY]),
        (("P", 2, 0, 1), 3, "compact", []),
        (("Y-", 3, 0, 1), 16, "compact", []),
        (("Q-", 3, 1, (2, 2, 1)), 4, "compact", []),
        ((("P", "P-"), (2, 1), 1, (3, 2)), 6, "compact", [MODEPY]),
        ((("P-", "P-"), (3, 2), 5, (1, 1)), 16, "compact", [CC_BY, MODEPY]),
    ],
    ids=str,
)
def test_source_credits_just_the_rules_that_it_holds(key, degree, rule, expected, monkeypatch):
    monkeypatch.setattr("feecdb.export.source.description.MAX_NUMBERS", 10**6)
    head = prose(as_source(feecdb.get(*key), "python", "element", degree, rule)[:6000].decode())
    assert [words for words in (CC_BY, MODEPY) if words in head] == expected
    assert ("You may do with it as you please" in head) == (not expected)


@pytest.mark.parametrize("language", LANGUAGES)
def test_in_every_language(language):
    source = as_source(defined("mini"), language, "element", 6, "compact").decode("ascii")
    assert MODEPY in prose(source)


@pytest.mark.parametrize(
    ("words", "expected"),
    [
        ("P 3 0 1 --rule compact", ["Sukumar", "Gimbutas"]),
        ("Y- 3 0 1 --rule compact", ["Gimbutas"]),
        ("P 1 0 1 --rule compact", []),
        ("P 3 0 1", []),
    ],
)
def test_exported_tables_on_the_cell_and_its_facets(cli, words, expected):
    assert not cli(f"get {words} --quadrature-degree 16 -o tables.h5").status
    with h5py.File("tables.h5") as file:
        notice = str(file.attrs.get("notice"))
    assert [name for name in ("Sukumar", "Gimbutas") if name in notice] == expected
    assert feecdb.load("tables.h5").r == 1
