"""The LaTeX export."""

import pytest

import feecdb


def test_it_has_the_name_vectors_dofs_and_fingerprint(cli):
    flux, edge = (cli(f"get {name} triangle 1 -f latex").out for name in ("RT", "N1curl"))
    assert ("RT 1" in flux, "N1curl 1" in flux) == (True, False)
    assert ("RT 1" in edge, "N1curl 1" in edge) == (False, True)
    assert r"$v_{2} = (x,\allowbreak\; y)$" in flux
    assert r"$v_{2} = (- y,\allowbreak\; x)$" in edge
    for text in flux, edge:
        assert feecdb.get("P-", 2, 1, 1).fingerprint in text
        assert "Here $(x, y) = (- s + 1, s)$." in text
        assert r"$\ell_{2}(u) = \int_{f_{1,2}} u$" in text


@pytest.mark.parametrize(
    ("asked", "line"),
    [
        ("NCF hexahedron 1", r"$v_{0} = (0,\allowbreak\; 0,\allowbreak\; - z + 1)$"),
        ("P 2 0 2 --variant equispaced", r"$\ell_{3}(u) = u(1/2, 0)$"),
        ("Q- 1 1 1 --variant mimetic", r"$\ell_{0}(u) = \int_{[0, 1]} u$"),
    ],
)
def test_other_elements(cli, asked, line):
    text = cli(f"get {asked} -f latex").out
    assert line in text
    assert ("$v_" in text) == asked.startswith("NCF")
