"""Migrations, and an index that is lost, damaged or away."""

import sys
from contextlib import ExitStack

import pytest
from alembic.autogenerate import compare_metadata
from alembic.migration import MigrationContext
from alembic.script import ScriptDirectory
from sqlalchemy import text
from support.files import flip
from support.postgres import PASSWORD
from support.processes import free_port, started, wait_for

import feecdb
from feecdb.index import schema


def database(root):
    return feecdb.Client(root)._store.indexed.index.database


def test_the_migrations_give_the_schema(root, index_url):
    def differences(connection):
        context = MigrationContext.configure(
            connection, opts={"version_table": schema.VERSION_TABLE}
        )
        return context.get_current_revision(), compare_metadata(context, schema.metadata)

    assert database(root).run(differences) == (schema.HEAD, [])
    assert ScriptDirectory(schema.migrations_folder()).get_heads() == [schema.HEAD]


def test_processes_that_start_together_migrate_safely(root, index_url, tmp_path):
    code = """
import pathlib, sys, time, alembic.command, feecdb
index = feecdb.Client(sys.argv[1])._store.indexed.index
folder = pathlib.Path(sys.argv[2])
(folder / f"ready{sys.argv[3]}").touch()
while not (folder / "go").exists():
    time.sleep(0.001)
index.save_sweep(sys.argv[3], "done", "", "{}")
"""
    with ExitStack() as stack:
        command = [sys.executable, "-W", "error::UserWarning", "-c", code, root, tmp_path]
        processes = [
            stack.enter_context(started(*command, i, log=tmp_path / f"log{i}")) for i in range(4)
        ]
        wait_for(lambda: len(list(tmp_path.glob("ready*"))) == 4)
        (tmp_path / "go").touch()
        assert [process.wait() for process in processes] == [0] * 4
    assert len(feecdb.Client(root)._store.indexed.index.find_sweeps("state", ["done"])) == 4


def test_a_newer_index_asks_for_an_upgrade_and_stays(filled, index_url):
    update = text(f"UPDATE {schema.VERSION_TABLE} SET version_num = '0099'")
    database(filled).run(lambda connection: connection.execute(update), writes=True)
    for call in (feecdb.Client.find, feecdb.Client.reindex, feecdb.Client.find):
        with pytest.raises(feecdb.NewerFormat, match="upgrade feecdb"):
            call(feecdb.Client(filled))
    assert feecdb.Client(filled).get("S", 2, 1, 2).dim == 14


def test_a_deleted_index_comes_back(filled):
    client = feecdb.Client(filled)
    rows = client.find()
    (filled / "index.sqlite").unlink()
    assert client.find() == rows


@pytest.mark.parametrize(
    "spoil",
    [
        lambda data: b"junk" * 999,
        lambda data: data[:6000],
        lambda data: data.replace(b"H(curl)", b"H(purl)"),
    ],
)
def test_a_corrupt_index_is_rebuilt(filled, spoil):
    client, path = feecdb.Client(filled), filled / "index.sqlite"
    rows = client.find()
    path.write_bytes(spoil(path.read_bytes()))
    with pytest.warns(feecdb.FeecWarning, match="was damaged"):
        assert client.find() == rows
    assert client.verify() == []


@pytest.mark.filterwarnings("ignore::feecdb.FeecWarning")
def test_a_flipped_byte_in_the_index_never_gives_a_wrong_row(root, rng):
    client, path = feecdb.Client(root), root / "index.sqlite"
    client.get("P", 1, 0, 1), client.get("S", 2, 1, 1)
    rows, sound = client.find(), path.read_bytes()
    for position in rng.choice([i for i, byte in enumerate(sound) if byte], 120):
        path.write_bytes(sound)
        flip(path, position)
        assert client.find() == rows, position


def test_look_ups_work_while_the_database_is_away(root, monkeypatch):
    monkeypatch.setenv("FEECDB_INDEX", f"postgresql://feecdb:secret@127.0.0.1:{free_port()}/none")
    client = feecdb.Client(root)
    with pytest.warns(feecdb.FeecWarning, match="is stored, and the next search"):
        assert client.get("P", 1, 0, 1).dim == 2
    with pytest.raises(feecdb.StoreError, match="cannot use the index") as error:
        client.find()
    assert "secret" not in str(error.value)


@pytest.mark.parametrize(
    "url", [f"no url {PASSWORD}", "mysql://127.0.0.1/feecdb", "sqlite+none:///x"]
)
def test_bad_index_urls(filled, monkeypatch, url):
    monkeypatch.setenv("FEECDB_INDEX", url)
    with pytest.raises(feecdb.InvalidArgument) as error:
        feecdb.Client(filled).find()
    assert PASSWORD not in str(error.value)


def test_a_users_own_file_is_never_taken_for_a_damaged_index(filled, tmp_path, monkeypatch):
    (tmp_path / "thesis.tex").write_text("precious " * 999)
    monkeypatch.setenv("FEECDB_INDEX", f"sqlite:///{tmp_path}/thesis.tex")
    with pytest.raises(feecdb.StoreError, match="not a database"):
        feecdb.Client(filled).reindex()
    assert (tmp_path / "thesis.tex").read_text() == "precious " * 999


def test_searches_take_several_values(filled, index_url, cli):
    client = feecdb.Client(filled)
    keys = [str(row.key) for row in client.find(["s", "P-"], k=range(1, 2), r=[2, 9])]
    assert keys == ["P- 2 1 2", "S 2 1 2"]
    assert client.find(k=[]) == []
    assert client.find(sobolev="Hdiv") == client.find(sobolev="Hcurl") == client.find(k=1)
    listed = cli("list --family P-,Q- --family S -k 0 -k 1 -r 1 -f csv --store", filled).out
    assert len(listed.splitlines()) == 1 + 4


def test_a_password_in_the_query_is_not_shown(root, monkeypatch):
    monkeypatch.setenv("FEECDB_INDEX", f"postgresql://u@127.0.0.1:{free_port()}/d?password=s3cret")
    with pytest.raises(feecdb.StoreError) as error:
        feecdb.Client(root).find()
    assert "s3cret" not in str(error.value)
