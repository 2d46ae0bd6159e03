"""Products in stores, on the command line and behind a service, beside version 0.3 too."""

import json

import pytest
from support.custom import mini_with
from support.processes import TOKEN, serving

import feecdb
from feecdb import NotFound, StoreError


def test_a_sweep_takes_all_pairs_of_degrees(root, cli, index_url):
    result = cli("populate --family PxP- --n 2x1 --max-r 3 -k 1 -j 1 --store", root)
    assert result.out.startswith("9 built")
    db = feecdb.Client(root)
    degrees = {tuple(factor.r for factor in row.key.factors) for row in db.find("PxP-", n=(2, 1))}
    assert degrees == {(a, b) for a in (1, 2, 3) for b in (1, 2, 3)}
    assert [str(row.key) for row in db.find(r="3x2")] == ["PxP- 2x1 1 3x2"]
    assert [str(row.key) for row in db.find("W-")] == [f"W- 3 1 {r}" for r in ("1", "1x2", "1x3")]
    assert db.find("PxP-", n="1x2") == db.find("Q-") == []
    db.get("P-xP-xP-", "2x1x1", 0, "1x2x1")  # Its name is longer than a released index allows.
    assert len(db.find()) == 10
    assert db.verify(deep=True, jobs=1) == db.reindex() == []


def test_the_commands(root, cli, tmp_path):
    assert cli("populate --family NCE --r 2x2x1 --r 1x2x1 -j 1 --store", root).out[:7] == "2 built"
    assert "NCE 2x2x1" in cli("get Q- 3 1 2x2x1 --no-compute --store", root).out
    assert cli("get NCE hexahedron 2x2x1 -f hdf5 --store", root).out.endswith("Q-_3_1_2x2x1.h5\n")
    assert feecdb.load(tmp_path / "Q-_3_1_2x2x1.h5") == feecdb.get("Q-", 3, 1, (2, 2, 1))
    assert cli("list --store", root).out.splitlines()[1].split()[:5] == [
        "Q-",
        "3",
        "1",
        "1x2x1",
        "20",
    ]
    (row, _) = json.loads(cli("list -f json --store", root).out)
    assert cli("remove", *list(row.values())[:4], "--store", root).out == "removed Q- 3 1 1x2x1\n"
    for line in "get PxP- 2x1 1 3", "get PxP- 3 1 3x2", "populate --family PxP- --n 2x1x1":
        result = cli(line, "--store", root)
        assert (result.status, "PxP- 2x1 1 3x2" in result.err) == (2, True)


@pytest.mark.parametrize("form", ["summary", "json", "npz", "latex", "c", "png"])
def test_exports_and_pictures(form, cli, tmp_path):
    command = "plot" if form == "png" else "get"
    assert cli(f"{command} SxP- 2x1 1 2x1 --variant split -f {form} -o .").status == 0
    assert all(path.stat().st_size > 300 for path in tmp_path.glob("*.[!h]*"))


def test_a_service_and_its_client(root, tmp_path):
    with serving(root, "--jobs", 1, FEECDB_TOKEN=TOKEN) as service:
        remote = feecdb.Client(service.url, token=TOKEN, mirror=tmp_path / "mirror")
        assert remote.get(("P", "P-"), (2, 1), 1, (3, 2)).dim == 56
        assert remote.populate("Q-", n=2, k=0, r=[(2, 1), 1]).built == 2
        assert len(remote.find()) == 3
        assert [str(row.key) for row in remote.find("PxP-", n="2x1")] == ["PxP- 2x1 1 3x2"]
        assert remote.verify() == []
        assert service("GET", "/v1/elements/PxP-/2x1/1/3x2").json()["dim"] == 56
        assert service("GET", "/v1/elements/PxP-/2x1/1/3").status == 422
        totals = [
            service("GET", f"/v1/elements?family={f}").json()["total"] for f in ("Q-", "products")
        ]
        assert totals == [1, 2]
        for page in "/?n=3", "/?q=PxP-", "/elements/PxP-/2x1/1/3x2":
            assert "PxP- 2x1 1 3x2" in service("GET", page).data.decode()
        remote.remove("Q-", 2, 0, (2, 1))
        with pytest.raises(NotFound):
            remote.get("Q-", 2, 0, (2, 1), compute=False)


OLD_USE = """
import sys, feecdb
db = feecdb.Client(sys.argv[1])
assert db.verify(deep=True, repair=True) == db.reindex() == []
print([str(row.key) for row in db.find(variant="all")])
"""


def test_version_0_3_passes_over_the_new_files_and_rows(root, index_url, release_0_3, tmp_path):
    db = feecdb.Client(root)
    db.get("Q-", 2, 0, 1)
    db.get("Q-", 2, 1, (2, 1)).table(9)
    db.get("Q-", 2, 1, 2, variant="split").table(9)
    db.get("P-xP-xP-", "2x1x1", 0, "1x2x1")
    db.add(mini_with(1))
    rows = db.find(variant="all")
    files = {path: path.read_bytes() for path in root.rglob("*.h5")}
    assert len(rows) == 5

    assert release_0_3.python(OLD_USE, root).stdout == "['Q- 2 0 1']\n"
    with serving(root, "--jobs", 1, FEECDB_TOKEN=TOKEN) as service:
        assert (
            release_0_3.python(OLD_USE, service.url, FEECDB_TOKEN=TOKEN).stdout == "['Q- 2 0 1']\n"
        )
    assert db.find(variant="all") == rows
    assert files == {path: path.read_bytes() for path in root.rglob("*.h5")}


def test_a_service_of_version_0_3(root, release_0_3, tmp_path):
    feecdb.Client(root).get("Q-", 2, 0, (1, 2))
    with serving(root, "--jobs", 1, FEECDB_TOKEN=TOKEN, **release_0_3.settings) as service:
        remote = feecdb.Client(service.url, token=TOKEN, mirror=tmp_path / "mirror")
        assert remote.find() == remote.verify() == []
        assert remote.get("Q-", 2, 0, (2, 1)).dim == 6
        with pytest.raises(StoreError, match="too old"):
            remote.populate("PxP-", n="2x1", r=2)
        with pytest.raises(NotFound, match="too old"):
            remote.get("custom.MINI", 2, 0, 3)
