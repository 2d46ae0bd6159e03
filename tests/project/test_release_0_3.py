"""The promises, held against version 0.3 itself, which is installed from git's history."""

import pickle
import runpy
from pathlib import Path

import pytest
from support.elements import assert_same_element
from support.processes import TOKEN, serving
from support.released_libraries import check_c_program, check_fortran_programs
from support.released_source import check_released_drivers
from support.releases import assert_results_are_the_releases, written_by
from support.requirements import tool

import feecdb

PROGRAMS = Path(__file__).with_name("release_0_3")
PROGRAM = runpy.run_path(str(PROGRAMS / "program.py"))
EXPORTS = [
    "get P- 3 1 2 -o nedelec.c",
    "get P- 3 1 2 --variant split -o split.c",
    "get Q- 3 1 2 --variant fdm -o fdm.c",
    "get Y- 3 1 1 -o pyramid.c",
    "get P- 3 1 2 -o nedelec.h5",
    "get S 2 1 2 --variant split -o split.h5 --quadrature-degree 3 --rule compact",
    "get Q- 2 1 3 --variant fdm -o fdm.h5",
    "get P 1 0 3 --variant spectral",
    "get Q- 3 1 2",
]
USE_THE_SERVICE = """
import sys, feecdb
db = feecdb.Client(sys.argv[1], timeout=120)
assert len(db.find()) == 13
assert db.get("S", 2, 1, 2, compute=False).table(3, "compact").values.shape == (4, 14, 2)
assert db.named("N1curl", "triangle", 2, variant="split").basis_operator("d").weights.size
assert db.populate("Q-", 1, r=2, variant="fdm", quadrature_degrees=[5]).built == 2
assert db.get("Q-", 1, 1, 2, variant="fdm", compute=False).tensor_factors().degrees.shape == (2, 1)
db.remove("Q-", 1, 0, 2, variant="fdm")
assert db.verify(deep=True) == db.reindex() == []
assert [row.key.k for row in db.find(variant=["split", "fdm"])] == [1, 1]
try:
    db.get("Q-", 1, 0, 2, variant="fdm", compute=False)
except feecdb.NotFound:
    pass
else:
    sys.exit("it was not removed")
"""
LOOK_UP = """
import warnings, feecdb
warnings.simplefilter("error")
e = feecdb.get("P-", 2, 1, 2, variant="split", compute=False)
assert e.table(5, "compact").d.shape == (7, 8, 1)
assert feecdb.load("exported.h5").basis() == e.basis()
assert feecdb.get("Q-", 2, 1, 2, variant="fdm", compute=False).dim == 12
db = feecdb.Client()
assert len(db.find(variant="all")) == 15 and db.verify(deep=True, jobs=1) == []
assert db.get("S", 2, 0, 3, variant="split").dim == 12
"""


@pytest.fixture(scope="module")
def written(release_0_3):
    """A folder with the release's store, pickles and exports."""
    return written_by(release_0_3, PROGRAMS / "program.py", EXPORTS)


@pytest.mark.parametrize("state", ["unused", "used"])
def test_its_pickles_load_and_work(written, state, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    things = pickle.loads((written / f"{state}.pickle").read_bytes())
    assert things["decaying space"].mesh is things["periodic mesh"]
    assert_results_are_the_releases(things, PROGRAM["use"], written)


def test_its_program_gives_the_same_results(release_0_3, written, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    things = PROGRAM["make_things"]("store", release_0_3.source / "data")
    assert_results_are_the_releases(things, PROGRAM["use"], written)


def test_its_store_and_exports_open_whole(written, rng):
    before = {path: path.read_bytes() for path in written.rglob("*.h5")}
    db = feecdb.Client(written / "store")
    assert db.verify(deep=True, jobs=1) == []
    assert db.populate("Q-", 2, 1, 3, variant="fdm").skipped == 1
    stored = [db.get(*key, variant=name, compute=False) for *key, name in PROGRAM["ELEMENTS"]]
    for old in [*stored, feecdb.load(written / "split.h5"), feecdb.load(written / "fdm.h5")]:
        assert_same_element(old, feecdb.get(*old.key, variant=old.variant), (3, "compact"), rng)
    assert {path: path.read_bytes() for path in before} == before


def test_its_store_with_an_outside_index_opens(release_0_3, postgres, root, monkeypatch):
    monkeypatch.setenv("FEECDB_INDEX", postgres.new_database())
    release_0_3.feecdb("populate --family Q- -n 1 -r 2 --variant fdm -j 1 --store", root)
    db = feecdb.Client(root)
    assert [row.key.k for row in db.find(variant="fdm")] == [0, 1]
    assert db.verify() == []


def test_its_client_works_against_the_present_service(release_0_3, filled, tmp_path):
    with serving(filled, "--jobs", 1, FEECDB_TOKEN=TOKEN) as service:
        settings = {"FEECDB_TOKEN": TOKEN, "FEECDB_MIRROR": tmp_path / "mirror"}
        assert release_0_3.python(USE_THE_SERVICE, service.url, **settings).stderr == ""


def test_its_look_ups_work_on_a_present_store(release_0_3, filled, cli, tmp_path):
    db = feecdb.Client(filled)
    db.get("P-", 2, 1, 2, variant="split").table(5, "compact")
    db.get("Q-", 2, 1, 2, variant="fdm")
    assert not cli("get P- 2 1 2 --variant split -o exported.h5").status
    release_0_3.python(LOOK_UP, cwd=tmp_path, FEECDB_STORE=filled)
    assert db.verify() == []


def test_the_present_client_works_against_its_service(release_0_3, root, tmp_path):
    with serving(root, "--jobs", 1, FEECDB_TOKEN=TOKEN, **release_0_3.settings) as service:
        db = feecdb.Client(service.url, token=TOKEN, mirror=tmp_path / "mirror")
        assert db.populate("Q-", 1, r=2, variant="fdm").built == 2
        assert db.get("Q-", 1, 0, 2, variant="fdm", compute=False).dim == 3
        assert len(db.find(variant="all")) == 2
        assert db.verify() == []


def test_its_c_program_and_source_work_with_the_present_library(release_0_3, written, tmp_path):
    sources = [PROGRAMS / "program.c", *written.glob("*.c")]
    assert len(check_c_program(release_0_3, sources, [], tmp_path)) > 180


def test_its_fortran_programs_work_with_the_present_library(release_0_3, written, tmp_path):
    tool("h5cc")
    native = release_0_3.source / "tests/native"
    programs = {native / "calls.f90": [written / "nedelec.h5"], native / "operator_calls.f90": []}
    output = check_fortran_programs(release_0_3, programs, written, tmp_path)
    assert len(output) > 20
    assert output[-1] == ["passed"]


def test_its_cpp_program_works_with_the_present_source(release_0_3, cli, tmp_path):
    tool("c++")
    check_released_drivers(release_0_3, "cpp", cli, tmp_path)


def test_its_python_program_works_with_the_present_source(release_0_3, cli, tmp_path):
    check_released_drivers(release_0_3, "python", cli, tmp_path)
