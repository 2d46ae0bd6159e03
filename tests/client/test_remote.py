"""The remote client, against the real service and against servers that misbehave."""

import hashlib
import json

import h5py
import pytest
from support.elements import assert_close
from support.files import flip_in
from support.processes import TOKEN, element_files, python, serving
from support.servers import misbehaving

import feecdb
from feecdb.client import connection, remote

KEY = feecdb.Key("S", 2, 1, 2)
FORKED_SEARCHES = """
import multiprocessing, sys, feecdb
client = feecdb.Client(sys.argv[1])
def is_right(i):
    return {row.k for row in client.find(k=i % 3)} == {i % 3}
is_right(0)
print(all(multiprocessing.get_context("fork").Pool(4).map(is_right, range(60), 1)))
"""


@pytest.fixture(autouse=True)
def mirror(tmp_path, monkeypatch):
    monkeypatch.setenv("FEECDB_MIRROR", str(tmp_path / "mirror"))
    monkeypatch.setattr(connection, "PAUSES", (0, 0, 0))
    return tmp_path / "mirror"


def test_look_ups_outlive_the_server(filled, mirror, monkeypatch):
    monkeypatch.setattr(remote, "_PAGE", 5)
    with serving(filled) as service:
        client, local = feecdb.Client(service.url + "/"), feecdb.Client(filled)
        assert client.find() == local.find()
        for query in ({"family": ["S", "Q-"], "k": [0, 2]}, {"r": []}):
            assert feecdb.Client(service.url + "/v1").find(**query) == local.find(**query)
        assert service("GET", "/v1/elements?famly=S").status == 422
        assert python(FORKED_SEARCHES, service.url).stdout == "True\n"
        assert client.get(*KEY, compute=False) == client.named("BDMCE", "quadrilateral", 2)
    (path,) = element_files(mirror)
    assert path.read_bytes() == (filled / path.relative_to(mirror)).read_bytes()
    client = feecdb.Client(service.url)
    assert_close(client.get(*KEY, compute=False).table().d, feecdb.get(*KEY).table().d)
    with pytest.warns(feecdb.FeecWarning, match="listing the local mirror"):
        assert [row.key for row in client.find()] == [KEY]
    with pytest.raises(feecdb.StoreError, match="no answer from"):
        client.get("P", 1, 0, 1, compute=False)
    with pytest.warns(feecdb.FeecWarning, match="is built here"):
        assert client.get("P", 1, 0, 1).dim == 2


def test_a_miss_is_built_by_the_service_only_with_a_token(service, mirror):
    stored = feecdb.Client(service.root)
    with pytest.raises(feecdb.NotFound):
        feecdb.Client(service.url, token=TOKEN).get("Q-", 2, 0, 1, compute=False)
    assert feecdb.Client(service.url).get("Q-", 2, 0, 1).dim == 4
    assert stored.find("Q-") == []
    assert feecdb.Client(service.url, token=TOKEN).get("Q-", 2, 0, 2).dim == 9
    assert [row.checksum for row in stored.find("Q-")] == [
        feecdb.Client(mirror).find("Q-", r=2)[0].checksum
    ]
    with pytest.raises(feecdb.StoreError, match="bearer token"):
        feecdb.Client(service.url, token="wrong").get("Q-", 2, 0, 3)


def test_a_damaged_mirror_is_fetched_again(service, mirror):
    feecdb.Client(service.url).get(*KEY)
    flip_in(element_files(mirror)[0], "tables/6/values")
    with pytest.warns(feecdb.FeecWarning, match="fetching it again"):
        assert_close(
            feecdb.Client(service.url).get(*KEY).table().values, feecdb.get(*KEY).table().values
        )


def test_a_mirror_that_cannot_be_written(service, tmp_path):
    (tmp_path / "file").touch()
    with pytest.warns(feecdb.FeecWarning, match="kept in memory"):
        assert feecdb.Client(service.url, mirror=tmp_path / "file" / "mirror").get(
            *KEY
        ).table().d.shape == (16, 14, 1)


def test_every_command_takes_a_url(service, cli, monkeypatch):
    store = ["--store", service.url]
    assert "bearer token" in cli("remove S 2 1 1", *store).err
    monkeypatch.setenv("FEECDB_TOKEN", TOKEN)
    assert cli("populate --family W- -n 3 -r 1 --quadrature-degree 5", *store).out.startswith(
        "4 built"
    )
    assert (service.root / "tables" / "W-_3_1_1.q5.h5").exists()
    assert len(cli("list --family W-", *store).out.splitlines()) == 5
    assert cli("get W- 3 1 1 -o prism.h5", *store).status == 0
    assert feecdb.load("prism.h5").dim == 9
    flip_in(service.root / "elements/W-/W-_3_0_1.h5", "d/values")
    assert cli("verify", *store).out.startswith("W- 3 0 1: ")
    for line in ("verify --repair", "reindex", "remove W- 3 1 1"):
        assert cli(line, *store).status == 0
    assert "not in this store" in cli("get W- 3 1 1 --no-compute", *store).err
    assert cli("populate --jobs 2", *store).status == 2


def served(data, body=None):
    headers = {"X-Checksum-SHA256": hashlib.sha256(data).hexdigest(), "Content-Length": len(data)}
    return 200, headers, data if body is None else body


@pytest.fixture
def sound(small_store):
    return (small_store / "elements/S/S_2_1_2.h5").read_bytes()


def test_a_download_cut_short_is_tried_again(sound):
    with misbehaving(served(sound, sound[:999]), (503, {}, b""), served(sound)) as (url, requests):
        assert feecdb.Client(url, token=TOKEN).get(*KEY, compute=False).dim == 14
    assert [request["Authorization"] for request in requests] == [None] * 3


def test_bad_answers_never_reach_the_mirror(sound, small_store, mirror, tmp_path):
    (tmp_path / "linked.h5").write_bytes(sound)
    with h5py.File(tmp_path / "linked.h5", "r+") as file:
        file["more"] = h5py.ExternalLink("other.h5", "/")
    cases = [
        (served(sound, sound[:999]), 4, "IncompleteRead"),
        (served(sound, sound[::-1]), 4, "fails its checksum"),
        (None, 4, "timed out"),
        ((500, {}, b"<html>"), 4, "HTTP 500"),
        ((404, {}, b"<html>"), 1, "not in feecdb's form"),
        ((302, {"Location": "/elsewhere"}, b""), 1, "HTTP 302"),
        ((200, {"Content-Length": 10**12}, b""), 1, "larger than"),
        (served((small_store / "elements/S/S_2_1_1.h5").read_bytes()), 1, "S 2 1 2 was expected"),
        (served((tmp_path / "linked.h5").read_bytes()), 1, "external or soft link"),
    ]
    for answer, tries, message in cases:
        with misbehaving(answer) as (url, requests):
            with pytest.raises(feecdb.StoreError, match=message):
                feecdb.Client(url, timeout=10 if answer else 0.2).get(*KEY, compute=False)
            assert len(requests) == tries
        assert not [path for path in mirror.rglob("*") if path.is_file()]


def sweep_answer(state, built):
    sweep = {"id": "00", "state": state, "total": 2, "built": built, "skipped": 0}
    return 200, {}, json.dumps(sweep | {"failed": [], "error": None, "fraction": 0}).encode()


def test_a_sweep_is_followed_through_a_silence_but_not_for_ever(monkeypatch):
    away = [(502, {}, b"a proxy's page")] * 9
    answers = sweep_answer("running", 1), *away, sweep_answer("done", 2)
    with misbehaving(*answers) as (url, _), pytest.warns(feecdb.FeecWarning) as warnings:
        assert feecdb.Client(url).populate().built == 2
    assert len(warnings) == 1
    monkeypatch.setattr(remote, "RESTART_WAIT_SECONDS", 0)
    with misbehaving(*answers) as (url, _), pytest.raises(feecdb.StoreError, match="resumes"):
        feecdb.Client(url).populate()


@pytest.mark.parametrize("body", [b"<html>", b"[]", b'{"items": [{}], "total": 1}'])
def test_a_server_that_is_not_feecdb(body):
    with misbehaving((200, {}, body)) as (url, _), pytest.raises(feecdb.StoreError):
        feecdb.Client(url).find()


def test_a_token_cannot_add_headers():
    with pytest.raises(feecdb.InvalidArgument, match="printable ASCII"):
        feecdb.Client("http://127.0.0.1:1", token="a\r\nX-Other: 1")
