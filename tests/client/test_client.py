"""A store in a folder, on both databases."""

import hashlib
import pickle
import shutil
from datetime import UTC, datetime, timedelta

import h5py
import numpy as np
import pytest
from support.elements import assert_close
from support.files import flip_in, forge, set_attribute
from support.processes import element_files, python

import feecdb
from feecdb import Key
from feecdb.naming.keys import ElementId
from feecdb.records.record import FORMAT_VERSION, fingerprint

KEY = Key("S", 2, 1, 2)


def path_of(root, key=KEY):
    return root / "elements" / key.family / f"{key.stem}.h5"


def test_a_miss_is_built_stored_and_indexed(root, index_url):
    client = feecdb.Client(root)
    with pytest.raises(feecdb.NotFound, match="S 2 1 2 is not in the store"):
        client.get(*KEY, compute=False)
    assert client.find() == []
    assert not root.exists()
    element = client.get(*KEY)
    assert (
        client.get("s", 2, 1, np.int64(2))
        is element
        == feecdb.Client(root).get(*KEY, compute=False)
    )
    (row,) = client.find()
    assert row[:7] == (*KEY, 14, "H(curl)", element.fingerprint)
    assert row.checksum == hashlib.sha256(path_of(root).read_bytes()).hexdigest()
    assert (row.file_size, row.feecdb_version) == (path_of(root).stat().st_size, feecdb.__version__)
    assert datetime.now(UTC) - datetime.fromisoformat(row.built_at) < timedelta(hours=1)
    assert (root / "index.sqlite").exists() == (index_url is None)
    assert pickle.loads(pickle.dumps(client)).find() == [row]


def test_find(filled, index_url):
    client = feecdb.Client(filled)
    assert len(client.find()) == 13
    for path in element_files(filled):
        path.write_bytes(b"")  # A search opens no file.
    assert [row.key for row in client.find("Pminus", k=1)] == [("P-", 2, 1, 1), ("P-", 2, 1, 2)]
    assert [row.dim for row in client.find(family="S", n=2, min_dim=4, max_dim=8)] == [4, 8, 8, 6]
    assert {row.k for row in client.find(sobolev="hcurl")} == {1}
    assert client.find(n=10**30) == []
    for bad in ({"family": "S'; DROP TABLE feecdb_elements; --"}, {"n": "2"}, {"sobolev": "H2"}):
        with pytest.raises(feecdb.InvalidArgument):
            client.find(**bad)


def test_remove_and_reindex(filled, index_url):
    client = feecdb.Client(filled)
    client.get(*KEY).table(9)
    rows = client.find()
    client.remove(*KEY)
    assert not list(filled.rglob(f"{KEY.stem}*"))
    for call in (lambda: client.remove(*KEY), lambda: client.get(*KEY, compute=False)):
        with pytest.raises(feecdb.NotFound):
            call()
    path_of(filled, rows[0].key).unlink()
    path_of(filled, rows[1].key).write_text("junk")
    assert [problem.key for problem in client.reindex()] == [rows[1].key]
    assert client.find() == [row for row in rows[2:] if row.key != KEY]


def test_verify_finds_and_repairs_every_kind_of_fault(filled, index_url):
    client = feecdb.Client(filled)
    keys = [row.key for row in client.find()]
    assert client.verify() == []
    client.get(*keys[0]).table(7)
    flip_in(filled / "tables" / f"{keys[0].stem}.q7.h5", "tables/7/values")
    path_of(filled, keys[1]).unlink()
    flip_in(path_of(filled, keys[2]), "parts/0/coefficients/values")
    forge(path_of(filled, keys[3]), "parts/0/coefficients/values", lambda values: 2 * values)
    shutil.copy(path_of(filled, keys[5]), path_of(filled, keys[4]))
    client._store.indexed.index.update(drop=[ElementId(keys[6])])
    causes = [
        "fails its checksum",
        "is missing",
        "fails its checksum",
        "checksum in the index",
        "was expected",
        "not in the index",
    ]
    found = {problem.key: problem for problem in client.verify()}
    assert list(found) == [*keys[1:5], keys[6], keys[0]]
    for key, cause in zip([*keys[:5], keys[6]], causes, strict=True):
        assert cause in found[key].message
    assert [problem.repaired for problem in client.verify(repair=True, jobs=2)] == [True] * 6
    assert client.verify(deep=True, jobs=2) == []
    assert [row.key for row in client.find()] == keys


def test_a_deep_check_finds_forgeries_that_pass_all_checksums(filled):
    other = Key("P-", 2, 1, 2)
    forge(path_of(filled, other), "tables/4/values", lambda values: values + 1e-6)
    forge(path_of(filled), "parts/0/coefficients/numerators", lambda words: -words.astype(int))
    with h5py.File(path_of(filled)) as file:
        names = []
        file.visit(names.append)
        arrays = {name: file[name][()] for name in names if isinstance(file[name], h5py.Dataset)}
    set_attribute(path_of(filled), "fingerprint", np.bytes_(fingerprint(ElementId(KEY), arrays)))
    client = feecdb.Client(filled)
    assert client.reindex() == client.verify() == []
    found = {
        problem.key: problem.message for problem in client.verify(deep=True, repair=True, jobs=2)
    }
    assert "not dual to the DOFs" in found.pop(KEY)
    assert "tables/4/values differs" in found.pop(other)
    assert not found
    assert client.get(*KEY).fingerprint == feecdb.get(*KEY).fingerprint


def test_other_tables_are_computed_once_and_stored(root, monkeypatch):
    element = feecdb.Client(root).get(*KEY)
    before, table = path_of(root).read_bytes(), element.table(9)
    assert_close(table.values, element.tabulate(table.points)[0])
    assert path_of(root).read_bytes() == before
    monkeypatch.setattr(feecdb.Element, "tabulate", None)
    again = feecdb.Client(root).get(*KEY)
    assert np.array_equal(again.table(9).values, table.values)
    assert again.table().values.shape == (16, 14, 2)


def test_a_large_table_is_expanded_on_request(root):
    element = feecdb.Client(root).get("Q-", 4, 1, 3)
    table = element.table()
    assert path_of(root, element.key).stat().st_size < 1e6
    assert np.array_equal(table.values, element.tabulate(table.points)[0])
    assert np.array_equal(table.d, element.tabulate_d(table.points))


def test_a_newer_file_asks_for_an_upgrade_and_stays(filled):
    set_attribute(path_of(filled), "format_version", FORMAT_VERSION + 1)
    before, client = path_of(filled).read_bytes(), feecdb.Client(filled)
    for call in (lambda: client.get(*KEY), lambda: feecdb.load(path_of(filled))):
        with pytest.raises(feecdb.NewerFormat, match="upgrade feecdb"):
            call()
    assert "upgrade feecdb" in client.populate(*KEY, jobs=2).failed[KEY]
    assert [problem.repaired for problem in client.verify(repair=True, jobs=2)] == [False]
    assert path_of(filled).read_bytes() == before


def test_a_hit_writes_nothing_and_imports_nothing_heavy(filled):
    def snapshot():
        return {path: path.stat().st_mtime_ns for path in [filled, *filled.rglob("*")]}

    before = snapshot()
    code = """
import sys, feecdb
from feecdb.cli.app import main
e = feecdb.get("S", 2, 1, 2)
e.tabulate([[0, 0]], 1), e.table().values, e.face_dofs, feecdb.named("RT", "triangle", 1)
try:
    main(["get", "S", "2", "1", "2", "-o", sys.argv[1]])
except SystemExit:
    print(*sys.modules)
"""
    loaded = python(code, filled.parent / "copy.h5", FEECDB_STORE=filled).stdout.split()
    assert "h5py" in loaded
    assert not {"sqlalchemy", "sympy", "scipy", "flint", "joblib", "rich", "urllib3"} & set(loaded)
    assert snapshot() == before


def test_the_default_store_follows_the_environment(tmp_path, monkeypatch):
    feecdb.get(*KEY)
    monkeypatch.setenv("FEECDB_STORE", str(tmp_path / "ein Verzeichnis, 100% ü?#"))
    feecdb.get(*KEY)
    assert len(feecdb.Client().find()) == len(list(tmp_path.rglob("*.h5"))) == 1
    monkeypatch.delenv("FEECDB_STORE")
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path))
    assert feecdb.Client().location == str(tmp_path / "feecdb")


@pytest.mark.parametrize(
    "location", [__file__, "", 3, "ftp://127.0.0.1/store", "http://", "http://a:b@127.0.0.1"]
)
def test_bad_locations(location):
    with pytest.raises(feecdb.InvalidArgument):
        feecdb.Client(location)


def test_an_address_without_its_scheme_is_no_folder():
    with pytest.raises(feecdb.InvalidArgument, match="write http://localhost:8000 for a service"):
        feecdb.Client("localhost:8000")
