"""Tab completion, installed into a real bash and typed on its terminal."""

import os
import pty
import subprocess

import pytest
from support.processes import environment, python, run
from support.requirements import tool

#: What is typed before the tab key, and the end of the line afterwards.
LINES = {
    "pop": "populate",
    "get TN": "get TNT",
    "plot --variant split N1c": "N1curl",
    "get RT tetr": "RT tetrahedron",
    "remove P qua": "P quadrilateral",
    "get Q- qua": "Q- qua",
    "get S 3 1 2 --variant hi": "hierarchical",
    "populate --variant a": "all",
    "list --family P-,BDMCF,W": "P-,BDMCF,W-",
    "get S 3 1 2 -f ma": "matlab",
    "tabulate -f n": "npz",
    "plot --format s": "svg",
    "list -f j": "json",
    "tabulate P 1 0 1 --points my": "my_points.csv",
    "--version fee": "--version fee",
}


@pytest.fixture
def home(tmp_path):
    """A home folder in which completion is installed."""
    # Without a second command bash would replace itself, and feecdb would find no shell above it.
    result = run(tool("bash"), "-c", "feecdb --install-completion && true", HOME=tmp_path)
    assert result.returncode == 0, result.stderr
    return tmp_path


def test_the_tab_key_in_bash(home):
    (home / "my_points.csv").touch()
    ours, theirs = pty.openpty()
    # Ctrl-A goes to the start of the line, so that the completed command is printed and not run.
    keys = "".join(f"feecdb {line}\t\x01echo >>lines \n" for line in LINES)
    with subprocess.Popen(
        [tool("bash"), "-i"],
        stdin=theirs,
        stdout=subprocess.DEVNULL,
        stderr=subprocess.DEVNULL,
        cwd=home,
        env=environment(HOME=home, TERM="dumb"),
        start_new_session=True,
    ):
        os.write(ours, f"{keys}exit\n".encode())
    os.close(ours)
    os.close(theirs)
    completed = (home / "lines").read_text().splitlines()
    endings = list(LINES.values())
    assert [line[-len(end) :] for line, end in zip(completed, endings, strict=True)] == endings


def test_the_lists_of_formats_are_not_loaded_at_the_start():
    code = (
        "import sys, typer, feecdb.cli.app as a; typer.main.get_command(a.app); print(*sys.modules)"
    )
    loaded = python(code).stdout.split()
    assert "feecdb.cli.completion" in loaded
    assert not {"matplotlib", "feecdb.export.tabulation", "feecdb.export.listing"} & set(loaded)
