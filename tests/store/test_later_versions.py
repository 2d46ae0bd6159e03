"""What this version does not know is passed over, or refused with a message to upgrade."""

import json
import shutil

import h5py
import numpy as np
import pytest
from sqlalchemy import select
from support.elements import assert_close
from support.files import set_attribute
from support.processes import TOKEN, serving

import feecdb
from feecdb.index.schema import elements


def contents(root):
    return {path: path.read_bytes() for path in root.rglob("*.h5")}


def test_unknown_rows_and_sweeps_are_passed_over_and_kept(filled, index_url, cli):
    client = feecdb.Client(filled)
    rows, index = client.find(), client._store.indexed.index
    for change in ({"family": "ZZ"}, {"variant": "wavelet"}, {"r": 99}):
        insert = elements.insert().values(rows[0]._asdict() | {"row_crc32": 0} | change)
        index.database.run(lambda connection, i=insert: connection.execute(i), writes=True)
    sweeps = {"a" * 32: {"family": ["ZZ"]}, "b" * 32: {"colour": "red"}, "c" * 32: {"r": [1, 99]}}
    for name, request in sweeps.items():
        sweep = {"id": name, "state": "running", "created_at": "", "request": request, "total": 999}
        index.save_sweep(name, "running", "", json.dumps(sweep))

    assert client.find(variant="all") == rows
    for command in ("verify", "verify --repair", "reindex"):
        assert cli(command, "--store", filled)[::2] == (0, "")
    with serving(filled, FEECDB_TOKEN=TOKEN) as service:
        assert feecdb.Client(service.url).find() == rows
        assert service("GET", "/?q=RT").status == 200
        assert service("GET", "/v1/sweeps").json() == []
        assert "upgrade" in service("GET", f"/v1/sweeps/{'b' * 32}").json()["detail"]
    assert len(index.database.run(lambda c: c.execute(select(elements)).all())) == len(rows) + 3
    assert len(index.find_sweeps("state", ["running"])) == 3


def test_unknown_files_are_left_alone(filled, cli):
    client, sound = feecdb.Client(filled), filled / "elements/S/S_2_1_2.h5"
    client.get("S", 2, 1, 1).table(9)
    set_attribute(filled / "tables/S_2_1_1.q9.h5", "format_version", 99)
    set_attribute(filled / "elements/S/S_2_0_2.h5", "format_version", 99)
    high = shutil.copy(sound, sound.with_name("S_2_1_99.h5"))
    set_attribute(high, "r", 99)
    for name in (
        "elements/S/S_2_1_2.wavelet.h5",
        "tables/S_2_1_2.q3.sparse.h5",
        "tables/S_2_1_2.q999.h5",
    ):
        (filled / name).write_bytes(b"a later version's")
    before = contents(filled)

    status, out, err = cli("verify --repair --store", filled)
    assert (status, out.count("upgrade feecdb"), "damaged" in out) == (1, 3, False)
    assert "left alone" in err
    for call in (
        lambda: feecdb.load(high),
        lambda: client.get("S", 2, 1, 99),
        lambda: client.remove("S", 2, 0, 2),
    ):
        with pytest.raises(feecdb.FeecError, match="upgrade feecdb"):
            call()
    assert len(feecdb.Client(filled).get("S", 2, 1, 1).table(9).weights) == 25
    client.reindex()
    assert len(client.find()) == 13
    assert contents(filled) == before


def test_added_datasets_are_ignored(filled):
    path = filled / "elements/S/S_2_1_2.h5"
    with h5py.File(path, "r+") as file:
        file["parts/0/nodes"] = np.ones((14, 2))
        file["cell/name"] = "quadrilateral"
        file.create_dataset("shapes/1/more", data=np.arange(99), compression="gzip")
        file.attrs["colour"] = "red"
    before, client = contents(filled), feecdb.Client(filled)
    assert feecdb.load(path).basis() == feecdb.get("S", 2, 1, 2).basis()
    assert_close(client.get("S", 2, 1, 2).mass_matrix(), feecdb.get("S", 2, 1, 2).mass_matrix())
    assert client.populate("S", 2, 1, 2).skipped == 1
    assert client.verify(deep=True, repair=True, jobs=1) == []
    assert contents(filled) == before
