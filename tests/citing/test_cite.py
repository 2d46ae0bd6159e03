"""`feecdb cite`, read by a BibTeX processor, and the same papers in the other places."""

import io

import pytest
import yaml
from support.custom import defined
from support.elements import keys, with_variants
from support.processes import CHECKOUT
from support.products import IN_ALL_VARIANTS
from support.requirements import imported

import feecdb
from feecdb.element.maps import allowed_proxies
from feecdb.export.formats import FORMATS, LANGUAGES
from feecdb.families import VARIANTS
from feecdb.naming.sources import papers, sources

pybtex = imported("pybtex")
database = imported("pybtex.database")


def entries(result):
    assert (result.status, result.err) == (0, "")
    assert result.out.isascii()
    # This raises an error if an entry lacks a field that its type needs.
    pybtex.format_from_file(io.StringIO(result.out), "plain", output_backend="text")
    return database.parse_string(result.out, "bibtex").entries


@pytest.mark.parametrize(
    ("words", "labels"),
    [
        ("N1curl tetrahedron 2", "Nedelec1980"),
        ("RT triangle 1", "RaviartThomas1977"),
        ("P 2 1 1", "Nedelec1986"),
        ("P 2 1 1 --proxy div --variant split", "Brezzi1985 Brubeck2025"),
        ("Q- 2 0 2 --variant spectral", "Arnold2013"),
        ("P 2 0 2 --variant spectral", "Arnold2013 Isaac2020"),
        ("Q- 2 1 2 --variant mimetic", "Nedelec1980 Gerritsma2011"),
        ("Q- 3 1 2x2x1 --variant fdm", "Nedelec1980 BrubeckFarrell2022"),
        ("PxP- 2x1 1 3x2", "Arnold2013 Nedelec1986"),
        ("PxP- 2x1 2 3x2", "Arnold2013 Brezzi1985"),
        ("SxP- 2x1 0 3x1", "Arnold2013 ArnoldAwanou2011"),
        ("Y- 3 1 1 --rule compact", "NigamPhillips2012"),
        ("P 3 0 1 --rule compact", "Arnold2013 XiaoGimbutas2010"),
        ("P 3 0 1 --rule compact --quadrature-degree 18", "Arnold2013 JaskowiecSukumar2021"),
    ],
)
def test_the_papers(cli, words, labels):
    assert list(entries(cli(f"cite {words}"))) == [*labels.split(), "feecdb"]


def test_the_fields(cli):
    found = entries(cli("cite N1curl tetrahedron 2"))
    paper, software = found["Nedelec1980"], found["feecdb"]
    assert paper.persons["author"][0].rich_last_names[0].render_as("text") == "Nédélec"
    assert (paper.fields["doi"], paper.fields["pages"]) == ("10.1007/BF01396415", "315--341")
    assert software.fields["note"] == f"Version {feecdb.__version__}"
    cff = yaml.safe_load((CHECKOUT / "CITATION.cff").read_text())
    assert software.fields["title"].strip("{}") == cff["title"]
    assert [{"name": str(name).strip("{}")} for name in software.persons["author"]] == cff[
        "authors"
    ]


def test_a_defined_element_has_no_paper(cli, root):
    feecdb.Client(root).add(defined("mini"))
    result = cli("cite custom.MINI 2 0 3 --store", root)
    assert list(entries(result)) == ["feecdb"]
    assert defined("mini").fingerprint in result.out


@pytest.mark.parametrize("words", ["P 2 3 1", "P 2 0 1 --rule lobatto", "P 2 0 1 --variant fdm"])
def test_bad_arguments(cli, words):
    status, out, err = cli(f"cite {words}")
    assert (status, out, err[:6]) == (2, "", "error:")


def test_every_element_has_a_paper_and_every_paper_a_use():
    unused = set(papers())
    for element in with_variants(keys([2, 2, 2, 2]), VARIANTS) + IN_ALL_VARIANTS:
        for proxy in allowed_proxies(*element.key[1:3]) or [None]:
            found = sources(element, proxy)
            assert found
            unused -= {paper["label"] for paper in found}
    assert unused == {"XiaoGimbutas2010", "JaskowiecSukumar2021"}


@pytest.mark.parametrize("form", ["summary", "latex", "c", *LANGUAGES])
def test_exports_name_the_same_papers(form):
    element = feecdb.get(("P", "P-"), (2, 1), 2, (2, 1))
    head = FORMATS[form].render(element).decode()[:2000]
    assert "10.1007/BF01389710" in head
    assert "F. Brezzi, J. Douglas and L. D. Marini" in head
