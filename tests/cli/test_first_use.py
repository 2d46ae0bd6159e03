"""A store that is not there yet, and a user who has no home to keep one in."""

import sys

import pytest
from support.processes import run

HOMELESS = """
import os, pwd, sys
def no_entry(user):
    raise KeyError(user)
pwd.getpwuid = no_entry
for name in ("HOME", "XDG_CACHE_HOME", "FEECDB_STORE", "FEECDB_MIRROR"):
    os.environ.pop(name, None)
from feecdb.cli.app import main
main(sys.argv[1:])
"""


@pytest.mark.parametrize("variable", ["FEECDB_STORE", "XDG_CACHE_HOME"])
def test_the_default_store_is_empty_before_its_first_use(cli, root, monkeypatch, variable):
    monkeypatch.delenv("FEECDB_STORE")
    monkeypatch.setenv(variable, str(root))
    assert cli("list -f json") == (0, "[]\n", "")
    assert cli("list --store", root).status == 1
    assert not root.exists()


@pytest.mark.parametrize(
    ("line", "status", "out", "err"),
    [
        (
            "get RT tri 1",
            0,
            "P- 2 1 1",
            "set FEECDB_STORE to a folder; P- 2 1 1 is built in memory",
        ),
        ("get S 2 1 2 --store {url}", 0, "S 2 1 2", "set FEECDB_MIRROR to a folder"),
        ("list", 0, "no stored element", ""),
        ("populate -n 1", 1, "", "error: there is no home folder"),
        ("verify", 1, "", "set FEECDB_STORE"),
    ],
)
def test_a_user_without_a_home(service, tmp_path, line, status, out, err):
    words = line.format(url=service.url).split()
    result = run(sys.executable, "-c", HOMELESS, *words, cwd=tmp_path)
    assert (result.returncode, out in result.stdout) == (status, True), result.stderr
    assert err in result.stderr
    assert "Traceback" not in result.stderr
    assert not list(tmp_path.iterdir())
