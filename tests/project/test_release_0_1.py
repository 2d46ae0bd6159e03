"""The promises, held against version 0.1 itself, which is installed from git's history."""

import pickle

import numpy as np
import pytest
from support.elements import assert_close
from support.processes import TOKEN, python, serving
from support.releases import installed_release

import feecdb

NEW = [(("P", 1, 0, 1), "spectral"), (("TNT", 2, 1, 1), "moments"), (("Y-", 3, 0, 1), "moments")]
WRITE = """
import pickle, sys, feecdb
from feecdb.assembly import Mesh, Space
from feecdb.cli.app import main
db = feecdb.Client("store")
progress = db.populate(["P-", "Q-", "S"], 2, r=2, quadrature_degrees=[7], jobs=1)
e = db.named("RT", "triangle", 2)
space = Space(Mesh.box("triangle", 2), e)
things = {
    "element": e, "table": e.table(), "rows": db.find(), "progress": progress, "client": db,
    "problem": feecdb.Problem(e.key, "a fault"), "cell": e.cell, "error": feecdb.TooLarge("much"),
    "space": space, "mass": space.mass_matrix(), "dof map": space.dof_map,
}
pickle.dump(things, open("things.pickle", "wb"))
main("get Q- 2 1 2 -o exported.h5 --quadrature-degree 9 --store store".split())
"""
USE_THE_SERVICE = """
import sys, feecdb
db = feecdb.Client(sys.argv[1])
assert len(db.find()) == 13
assert db.get("S", 2, 1, 2, compute=False).table().values.shape == (16, 14, 2)
assert db.get("P", 2, 1, 1).dim == 6
assert db.populate("Q-", 1, r=1, quadrature_degrees=[5]).built == 2
db.remove("Q-", 1, 0, 1)
assert db.verify() == db.reindex() == []
assert len(db.find()) == 15
"""
LOOK_UP = """
import warnings, feecdb
warnings.simplefilter("error")
e = feecdb.get("S", 2, 1, 2, compute=False)
assert e.tabulate([[0.1, 0.2]]).shape == (1, 1, 14, 2) and e.table(3).d.shape == (4, 14, 1)
assert feecdb.load("exported.h5").basis() == e.basis()
warnings.simplefilter("ignore")
assert feecdb.get("W-", 3, 0, 1).dim == 6
"""


@pytest.fixture(scope="module")
def release():
    """The settings under which a process imports the release."""
    return installed_release("0.1").settings


def add_what_is_new(root):
    client = feecdb.Client(root)
    for key, variant in NEW:
        client.get(*key, variant=variant).table(3, "compact")


def test_what_the_release_wrote_opens_whole(release, index_url, tmp_path):
    python(WRITE, cwd=tmp_path, **release)
    before = {path: path.read_bytes() for path in tmp_path.rglob("*.h5")}
    things = pickle.loads((tmp_path / "things.pickle").read_bytes())
    db, element = things["client"], things["element"]
    assert db.find() == things["rows"]
    assert db.verify(deep=True, jobs=1) == []
    assert db.populate(["P-", "Q-", "S"], 2, r=2, quadrature_degrees=[7]).skipped == 9
    assert {path: path.read_bytes() for path in tmp_path.rglob("*.h5")} == before

    new = feecdb.named("RT", "triangle", 2)
    assert (element, element.proxy, things["cell"]) == (new, "div", new.cell)
    assert_close(element.table().values, things["table"].values)
    assert_close(element.interpolate(np.cos), new.interpolate(np.cos))
    assert (things["progress"].built, things["problem"].variant) == (9, "moments")
    assert isinstance(things["error"], feecdb.TooLarge)
    assert feecdb.load(tmp_path / "exported.h5").basis() == feecdb.get("Q-", 2, 1, 2).basis()
    for space in (
        things["space"],
        feecdb.assembly.Space(feecdb.assembly.Mesh.box("triangle", 2), new),
    ):
        assert np.array_equal(space.dof_map, things["dof map"])
        assert_close(space.mass_matrix(), things["mass"])


def test_the_releases_client_works_against_the_present_service(release, filled, tmp_path):
    add_what_is_new(filled)
    with serving(filled, "--jobs", 1, FEECDB_TOKEN=TOKEN) as service:
        settings = release | {"FEECDB_TOKEN": TOKEN, "FEECDB_MIRROR": tmp_path / "mirror"}
        assert python(USE_THE_SERVICE, service.url, **settings).stderr == ""


def test_the_releases_look_ups_work_on_a_present_store(release, filled, cli, tmp_path):
    add_what_is_new(filled)
    assert not cli("get S 2 1 2 -o exported.h5 --quadrature-degree 5 --rule compact").status
    python(LOOK_UP, cwd=tmp_path, FEECDB_STORE=filled, **release)
    client = feecdb.Client(filled)
    assert len(client.find(variant="all")) == 14 + len(NEW)
    assert client.verify() == []


def test_the_present_client_works_against_the_releases_service(release, root, tmp_path):
    with serving(root, "--jobs", 1, FEECDB_TOKEN=TOKEN, **release) as service:
        db = feecdb.Client(service.url, token=TOKEN, mirror=tmp_path / "mirror")
        assert db.populate(n=1, k=0, r=1).built == len(db.find(variant="all")) == 5
        for key, variant in NEW:
            assert db.get(*key, variant=variant).variant == variant
            with pytest.raises(feecdb.NotFound):
                db.remove(*key, variant=variant)
        assert db.verify() == []
        assert len(db.find()) == 5
