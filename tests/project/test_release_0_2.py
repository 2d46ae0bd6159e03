"""The promises, held against version 0.2 itself, which is installed from git's history."""

import pickle
import runpy
from pathlib import Path

import pytest
from support.elements import assert_same_element
from support.processes import TOKEN, serving
from support.released_libraries import check_c_program, check_fortran_programs
from support.releases import assert_results_are_the_releases, written_by
from support.requirements import tool

import feecdb

PROGRAMS = Path(__file__).with_name("release_0_2")
PROGRAM = runpy.run_path(str(PROGRAMS / "program.py"))
EXPORTS = [
    "get P- 3 1 2 -o nedelec.c",
    "get Y- 3 1 1 -o pyramid.c",
    "get P- 3 1 2 -o nedelec.h5",
    "get Q- 3 1 1 --variant spectral -o spectral.h5 --quadrature-degree 3 --rule compact",
    "get P 1 0 3 --variant spectral",
]
USE_THE_SERVICE = """
import sys, feecdb
db = feecdb.Client(sys.argv[1])
assert len(db.find()) == 13
assert db.get("S", 2, 1, 2, compute=False).table(3, "compact").values.shape == (4, 14, 2)
assert db.get("Y-", 3, 0, 1).dim == 5
assert db.named("N1curl", "triangle", 2, variant="hierarchical").levels.max() == 2
assert db.populate("Q-", 1, r=2, variant="spectral", quadrature_degrees=[5]).built == 2
db.remove("Q-", 1, 0, 2, variant="spectral")
assert db.verify() == db.reindex() == []
assert [row.key.k for row in db.find(variant="spectral")] == [1]
"""
LOOK_UP = """
import warnings, feecdb
warnings.simplefilter("error")
e = feecdb.get("P-", 2, 1, 2, variant="hierarchical", compute=False)
assert e.table(5, "compact").d.shape == (7, 8, 1)
assert feecdb.load("exported.h5").basis() == e.basis()
db = feecdb.Client()
assert len(db.find(variant="all")) == 14 and db.verify(deep=True, jobs=1) == []
assert db.get("TNT", 2, 0, 1).dim == 8
"""


@pytest.fixture(scope="module")
def written(release_0_2):
    """A folder with the release's store, pickles and exports."""
    return written_by(release_0_2, PROGRAMS / "program.py", EXPORTS)


@pytest.mark.parametrize("state", ["unused", "used"])
def test_its_pickles_load_and_work(written, state, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    things = pickle.loads((written / f"{state}.pickle").read_bytes())
    assert things["mixed space"].mesh is things["mixed mesh"]
    assert_results_are_the_releases(things, PROGRAM["use"], written)


def test_its_program_gives_the_same_results(release_0_2, written, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    things = PROGRAM["make_things"]("store", release_0_2.source / "data")
    assert_results_are_the_releases(things, PROGRAM["use"], written)


def test_its_store_and_exports_open_whole(written, rng):
    before = {path: path.read_bytes() for path in written.rglob("*.h5")}
    db = feecdb.Client(written / "store")
    assert db.verify(deep=True, jobs=1) == []
    assert db.populate("P-", 2, r=2, quadrature_degrees=[7], variant="hierarchical").skipped == 3
    for name in ("nedelec.h5", "spectral.h5"):
        old = feecdb.load(written / name)
        assert_same_element(old, feecdb.get(*old.key, variant=old.variant), (3, "compact"), rng)
    assert {path: path.read_bytes() for path in written.rglob("*.h5")} == before


def test_its_store_with_an_outside_index_opens(release_0_2, postgres, root, monkeypatch):
    monkeypatch.setenv("FEECDB_INDEX", postgres.new_database())
    release_0_2.feecdb("populate --family Q- -n 1 -r 2 --variant spectral -j 1 --store", root)
    db = feecdb.Client(root)
    assert [row.key.k for row in db.find(variant="spectral")] == [0, 1]
    assert db.verify() == []


def test_its_client_works_against_the_present_service(release_0_2, filled, tmp_path):
    with serving(filled, "--jobs", 1, FEECDB_TOKEN=TOKEN) as service:
        settings = {"FEECDB_TOKEN": TOKEN, "FEECDB_MIRROR": tmp_path / "mirror"}
        assert release_0_2.python(USE_THE_SERVICE, service.url, **settings).stderr == ""


def test_its_look_ups_work_on_a_present_store(release_0_2, filled, cli, tmp_path):
    feecdb.Client(filled).get("P-", 2, 1, 2, variant="hierarchical").table(5, "compact")
    assert not cli("get P- 2 1 2 --variant hierarchical -o exported.h5").status
    release_0_2.python(LOOK_UP, cwd=tmp_path, FEECDB_STORE=filled)
    assert feecdb.Client(filled).verify() == []


def test_the_present_client_works_against_its_service(release_0_2, root, tmp_path):
    with serving(root, "--jobs", 1, FEECDB_TOKEN=TOKEN, **release_0_2.settings) as service:
        db = feecdb.Client(service.url, token=TOKEN, mirror=tmp_path / "mirror")
        assert db.populate("Q-", 1, r=2, variant="spectral").built == 2
        assert db.get("Q-", 1, 0, 2, variant="spectral", compute=False).nodes.shape == (3, 1)
        assert len(db.find(variant="all")) == 2
        assert db.verify() == []


def test_its_c_program_and_source_work_with_the_present_library(release_0_2, written, tmp_path):
    tool("h5cc")
    sources = PROGRAMS / "program.c", written / "nedelec.c", written / "pyramid.c"
    files = written / "nedelec.h5", written / "spectral.h5"
    assert len(check_c_program(release_0_2, sources, files, tmp_path)) > 80


def test_its_fortran_program_works_with_the_present_library(release_0_2, written, tmp_path):
    tool("h5cc")
    calls = release_0_2.source / "tests/native/calls.f90"
    programs = {calls: [written / "nedelec.h5"]}
    assert len(check_fortran_programs(release_0_2, programs, written, tmp_path)) > 20
