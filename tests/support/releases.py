"""Released versions of feecdb, installed from git's history, and the stores that they wrote."""

import pickle
import shutil
import sys
import tarfile
from contextlib import contextmanager
from pathlib import Path
from typing import NamedTuple

import feecdb
from support.elements import assert_close
from support.once import made_once
from support.processes import CHECKOUT, python, run
from support.requirements import lacks, tool

COMMITS = {"0.1": "d172dc4", "0.2": "7128618", "0.3": "a766828"}

RUN_COMMANDS = """
import sys
from feecdb.cli.app import main
for line in sys.argv[1:]:
    try:
        main(line.split())
    except SystemExit as stop:
        assert not stop.code, line
"""


class Release(NamedTuple):
    #: The release's own checkout.
    source: Path
    #: The environment under which a process imports it, for `run`, `python` or `serving`.
    settings: dict

    def python(self, code, *arguments, **changes):
        return python(code, *arguments, **self.settings | changes)

    def feecdb(self, line, *more, **changes):
        """Run one of the release's commands, which must succeed."""
        main = "from feecdb.cli.app import main; main()"
        return self.python(main, *line.split(), *more, **changes)


def succeed(*command, **options):
    result = run(*command, **options)
    assert result.returncode == 0, result.stdout + result.stderr
    return result.stdout


def installed_release(version):
    """Give a release, without its extension, which is slow to compile."""

    def release_in(folder):
        return Release(folder / "source", {"PYTHONPATH": folder / "site", "PYTHONSAFEPATH": 1})

    def install(folder):
        archive, source, site = folder / "feecdb.tar", folder / "source", folder / "site"
        if run(tool("git"), "archive", "-o", archive, COMMITS[version], cwd=CHECKOUT).returncode:
            lacks("git's history: a clone that is not shallow")
        with tarfile.open(archive) as tar:
            tar.extractall(source, filter="data")
        options = "--no-deps", "--no-build-isolation", "--no-index", "--no-compile"
        pip = sys.executable, "-m", "pip"
        succeed(*pip, "install", *options, "--target", site, source, CC="false")
        # An editable install of the present version would otherwise lend its own extension.
        (site / "feecdb/_native.py").write_text("raise ImportError")
        imported = release_in(folder).python("import feecdb; print(feecdb.__file__)").stdout
        assert str(site) in imported

    return release_in(made_once(f"release-{version}", install))


def written_by(release, program, commands):
    """Give the folder in which a release has run a user's program, and then some commands."""

    def write(folder):
        settings = release.settings | {"cwd": folder, "FEECDB_STORE": folder / "default"}
        succeed(sys.executable, program, release.source / "data", **settings)
        succeed(sys.executable, "-c", RUN_COMMANDS, *commands, **settings)

    return made_once(f"written-by-{program.parent.name}", write)


def assert_results_are_the_releases(things, use, written):
    """Compare what `use` makes of each thing with what the release made of it."""
    results = pickle.loads((written / "results.pickle").read_bytes())
    assert things.keys() == results.keys()
    for name, thing in things.items():
        for found, expected in zip(use(name, thing), results[name], strict=True):
            if hasattr(expected, "shape"):
                is_single = expected.dtype in ("float32", "complex64")
                assert not is_single or found.dtype == expected.dtype, name
                assert_close(found, expected, 1e-5 if is_single else 1e-12)
            else:
                assert found == expected, name


@contextmanager
def unchanged_copy(stored, root):
    """Open a copy of a released store, and check afterwards that no element's file has changed."""
    yield feecdb.Client(shutil.copytree(stored, root))
    for path in root.rglob("*.h5"):
        assert path.read_bytes() == (stored / path.relative_to(root)).read_bytes()
