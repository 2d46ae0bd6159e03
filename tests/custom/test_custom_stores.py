"""A defined element is the user's data: a store keeps it, and never rebuilds or drops it."""

import json

import h5py
import numpy as np
import pytest
from support.custom import defined, mini_with, x
from support.processes import TOKEN, python, serving

import feecdb
from feecdb import DamagedFile, FeecWarning, InvalidArgument, NotFound
from feecdb.element.core import core_of
from feecdb.records.record import Record
from feecdb.store import hdf5

KEY = ("custom.MINI", 2, 0, 3)


def path_in(root):
    return root / "elements/custom/custom.MINI_2_0_3.h5"


def test_add_find_replace_and_remove(root, index_url):
    db, flux = feecdb.Client(root), defined("prism_flux")
    long_name = feecdb.define("A" * 40, "interval", 0, [1, x], {0: [1]})
    for element in mini_with(1), mini_with(1), flux, defined("abf"), long_name:
        db.add(element)
        assert feecdb.Client(root).get(*element.key) == element
    assert db.get(*defined("abf").key).proxy == "div"
    db.get("P", 2, 0, 1)
    assert [len(db.find(family)) for family in (None, "custom", "custom.MINI", "P")] == [5, 4, 1, 1]
    assert [row.key for row in db.find(n=3, sobolev="Hdiv")] == [flux.key]

    with pytest.raises(InvalidArgument, match="replace=True"):
        db.add(mini_with(2))
    assert db.get(*KEY) == mini_with(1)
    feecdb.Client(root).add(mini_with(2), replace=True)
    assert db.get(*KEY) == mini_with(2)
    assert db.find("custom.MINI")[0].fingerprint == mini_with(2).fingerprint
    assert db.verify(deep=True, jobs=1) == db.reindex() == []
    db.remove(*KEY)
    with pytest.raises(NotFound, match="feecdb add"):
        db.get(*KEY)


def test_what_is_not_added_or_built(root):
    db = feecdb.Client(root)
    db.add(mini_with(1))
    same_but_for_case = feecdb.define(
        "mini", "triangle", 0, defined("mini").basis(), {0: [1], 2: [1]}
    )
    with pytest.raises(InvalidArgument, match="only in case"):
        db.add(same_but_for_case)
    with pytest.raises(InvalidArgument, match=r"only an element from feecdb\.define"):
        db.add(feecdb.get("P", 2, 0, 1))
    with pytest.raises(InvalidArgument, match="cannot be built"):
        db.populate("custom.MINI")


def forged(element, change):
    """Give the bytes of a file that is wrong, but has all its checksums and its fingerprint."""
    attributes, arrays = core_of(element).record
    record = Record(dict(attributes), {name: array.copy() for name, array in arrays.items()})
    change(*record)
    record.attributes["fingerprint"] = record.find_fingerprint()
    return hdf5.image(record)


def double_a_coefficient(_, arrays):
    arrays["parts/0/coefficients/numerators"][0] *= 2
    arrays["parts/0/coefficients/values"][0] *= 2


def flip_a_generator(_, arrays):
    arrays["shapes/1/generators/numerators"] *= -1


FORGERIES = {
    "basis": ("mini", double_a_coefficient),
    "orientation": ("bdfm", flip_a_generator),
    "conformity": ("crouzeix_raviart", lambda attributes, _: attributes.update(sobolev="H1")),
}


@pytest.mark.parametrize("kind", FORGERIES)
def test_a_file_is_proved_from_its_numbers(kind, root, tmp_path, cli):
    name, change = FORGERIES[kind]
    element = defined(name)
    (tmp_path / "bad.h5").write_bytes(forged(element, change))
    result = cli("add bad.h5 --store", root)
    assert (result.status, "fails its proof" in result.err) == (2, True)
    assert not list(root.glob("elements/*/*"))

    element.export(tmp_path / "good.h5")
    assert cli("add good.h5 --store", root).status == 0
    (stored,) = root.glob("elements/*/*")
    stored.write_bytes(bad := (tmp_path / "bad.h5").read_bytes())
    db = feecdb.Client(root)
    db.reindex()
    assert db.verify() == []
    (problem,) = db.verify(deep=True, repair=True, jobs=1)
    assert ("is wrong" in problem.message, problem.repaired) == (True, False)
    assert stored.read_bytes() == bad


def test_nothing_deletes_or_overwrites_a_damaged_one(root, cli):
    db = feecdb.Client(root)
    db.add(mini_with(1))
    damaged = path_in(root).read_bytes()[:-100]
    path_in(root).write_bytes(damaged)
    with pytest.raises(DamagedFile):
        db.get(*KEY)
    db.populate("P", n=1, r=1, jobs=1)
    for command in "verify --repair --deep -j 1", "reindex", "verify --repair -j 1":
        result = cli(f"{command} --store", root)
        assert (result.status, "custom.MINI" in result.out) == (1, True)
    with pytest.raises(InvalidArgument, match="replace"):
        db.add(mini_with(1))
    assert path_in(root).read_bytes() == damaged
    db.add(mini_with(1), replace=True)
    assert db.verify() == []


def test_a_repair_indexes_a_file_that_was_copied_in(root):
    db = feecdb.Client(root)
    db.add(mini_with(1))
    mini_with(2).export(path_in(root))
    assert [problem.repaired for problem in db.verify(repair=True, jobs=1)] == [True]
    assert db.find()[0].fingerprint == db.get(*KEY).fingerprint == mini_with(2).fingerprint


KILLED_AT_EACH_LINE = """
import itertools, os, shutil, signal, sys
import feecdb

old, new = map(feecdb.load, sys.argv[1:3])
feecdb.Client(sys.argv[3]).add(old)
for last_line in itertools.count():
    root = shutil.copytree(sys.argv[3], f"{sys.argv[3]}-{last_line}")
    if not (child := os.fork()):
        lines = itertools.count()

        def trace(frame, event, _):
            if frame.f_code.co_name not in ("add", "write", "publish", "_add_row"):
                return None
            if "feecdb" in frame.f_code.co_filename and next(lines) == last_line:
                os.kill(os.getpid(), signal.SIGKILL)
            return trace

        sys.settrace(trace)
        feecdb.Client(root).add(new, replace=True)
        os._exit(0)
    is_killed = os.waitpid(child, 0)[1]
    db = feecdb.Client(root)
    found = db.get(*old.key)
    assert [row.fingerprint for row in db.find()] == [found.fingerprint]
    assert db.verify() == []
    print([old, new].index(found), end="")
    if not is_killed:
        break
"""


def test_killed_at_any_point_the_store_has_the_old_or_the_new(root, tmp_path):
    files = [mini_with(weight).export(tmp_path / f"{weight}.h5")[0] for weight in (1, 2)]
    outcomes = python(KILLED_AT_EACH_LINE, *files, root).stdout
    assert outcomes == "".join(sorted(outcomes))
    assert min(map(outcomes.count, "01")) > 10


def test_served_and_mirrored(root, tmp_path):
    owner = feecdb.Client(root)
    owner.add(mini_with(1))
    with serving(root, FEECDB_TOKEN=TOKEN) as service:
        remote = feecdb.Client(service.url, token=TOKEN, mirror=tmp_path / "mirror")
        assert remote.get(*KEY) == mini_with(1)
        owner.add(mini_with(2), replace=True)
        assert remote.get(*KEY) == mini_with(2)
        assert [row.key for row in remote.find()] == [KEY]
        assert remote.verify(deep=True) == []
        with pytest.raises(InvalidArgument, match="takes no uploads"):
            remote.add(mini_with(3), replace=True)
        with pytest.raises(NotFound):
            remote.get("custom.other", 2, 0, 1)

        route = "/v1/elements/custom.MINI/2/0/3"
        assert service("PUT", route, TOKEN, body=b"data").status == 422
        assert service("GET", "/v1/elements?family=all").json()["total"] == 0
        assert service("GET", route).json()["dim"] == 4
        table = service("POST", f"{route}/tabulate", json={"points": [[0.25, 0.25]]}).json()
        assert np.allclose(table["values"], mini_with(2).tabulate([[0.25, 0.25]]))
        assert json.loads(service("GET", f"{route}/export/json").data)["family"] == KEY[0]
        for page in "/", "/?q=mini", route.removeprefix("/v1"):
            assert "custom.MINI 2 0 3" in service("GET", page).data.decode()
    with pytest.warns(FeecWarning, match="may have been replaced"):
        assert remote.get(*KEY) == mini_with(2)


def test_a_file_with_an_unsafe_name_is_damaged(tmp_path):
    (path,) = mini_with(1).export(tmp_path)
    with h5py.File(path, "r+") as file:
        file.attrs["family"] = np.bytes_("custom.../../up")
    with pytest.raises(DamagedFile, match="there is no element"):
        feecdb.load(path)
