import os

# Two test processes share the cores, and BLAS threads would only fight over them.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

import contextlib
import io
import shutil
import tempfile
from typing import NamedTuple

import numpy as np
import pytest
from hypothesis import settings
from support.c_element import CElement, shared_library
from support.once import made_once
from support.processes import TOKEN, serving
from support.releases import installed_release
from support.sampling import sample

import feecdb
from feecdb.cli.app import main
from feecdb.client.client import default_client

settings.register_profile("seeded", derandomize=True, deadline=None, database=None, max_examples=60)
settings.load_profile("seeded")


def pytest_addoption(parser):
    parser.addoption("--sample", metavar="SEED", help="run a sample of every kind of test")


@pytest.hookimpl(trylast=True)  # So the sample is drawn from what -k has left.
def pytest_collection_modifyitems(config, items):
    if seed := config.getoption("sample"):
        chosen = sample(items, seed)
        config.hook.pytest_deselected(items=[item for item in items if item not in chosen])
        items[:] = [item for item in items if item in chosen]


@pytest.fixture(scope="session", autouse=True)
def default_store(tmp_path_factory):
    """One default store for all test processes, and no contact with the user's own."""
    base = tmp_path_factory.getbasetemp()
    shared = base.parent if "PYTEST_XDIST_WORKER" in os.environ else base
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("FEECDB_STORE", str(shared / "default-store"))
        patch.setenv("FEECDB_MIRROR", str(base / "mirror"))
        patch.delenv("FEECDB_INDEX", raising=False)
        patch.delenv("FEECDB_TOKEN", raising=False)
        yield


@pytest.fixture(autouse=True)
def _default_client(default_store):
    """Make the client of `feecdb.get` before a test sets $FEECDB_INDEX, which it would keep."""
    default_client(os.environ["FEECDB_STORE"])


@pytest.fixture
def rng():
    return np.random.default_rng(2013)


@pytest.fixture
def root(tmp_path):
    """The path of a store that does not exist yet."""
    return tmp_path / "store"


@pytest.fixture(scope="session")
def small_store():
    """A store of the 13 elements of P- and S with n = 2 and r ≤ 2. Do not change it."""

    def fill(folder):
        client = feecdb.Client(folder / "store")
        assert client.populate(["P-", "S"], n=2, r=range(3), jobs=1).built == 13

    return made_once("small", fill) / "store"


@pytest.fixture
def filled(small_store, root):
    """A copy of the small store."""
    return shutil.copytree(small_store, root)


class Result(NamedTuple):
    status: int
    out: str
    err: str


@pytest.fixture
def cli(tmp_path, monkeypatch):
    """Run a command in this process, in an empty folder. An uncaught error fails the test."""
    monkeypatch.chdir(tmp_path)

    def run(line, *more):
        out, err = io.StringIO(), io.StringIO()
        with (
            contextlib.redirect_stdout(out),
            contextlib.redirect_stderr(err),
            pytest.raises(SystemExit) as stop,
        ):
            main([*line.split(), *map(str, more)])
        return Result(stop.value.code, out.getvalue(), err.getvalue())

    return run


@pytest.fixture(scope="session")
def postgres():
    from support.postgres import Postgres  # The tests of the wheel run without its package.

    # The server may run as another user, who cannot enter pytest's private folders.
    with tempfile.TemporaryDirectory(prefix="feecdb-postgres-") as folder:
        server = Postgres(folder)
        server.start()
        yield server
        server.stop()


@pytest.fixture(params=["sqlite", "postgresql"])
def index_url(request, monkeypatch):
    """Run a test on the embedded index, and again on a new PostgreSQL database."""
    if request.param == "sqlite":
        return None
    url = request.getfixturevalue("postgres").new_database()
    monkeypatch.setenv("FEECDB_INDEX", url)
    return url


@pytest.fixture(scope="session")
def release_0_2():
    """Version 0.2 itself, to run in other processes."""
    return installed_release("0.2")


@pytest.fixture(scope="session")
def release_0_3():
    """Version 0.3 itself, to run in other processes."""
    return installed_release("0.3")


@pytest.fixture(scope="session")
def shared(tmp_path_factory):
    """The C library, for ctypes."""
    return shared_library(tmp_path_factory.mktemp("shared"))


@pytest.fixture
def in_c(shared):
    """Open an element with the C library."""
    return lambda element: CElement.from_arrays(shared, element)


@pytest.fixture(scope="module")
def service(small_store, tmp_path_factory):
    """A service with a token, on its own copy of the small store."""
    root = shutil.copytree(small_store, tmp_path_factory.mktemp("served") / "store")
    with serving(root, "--jobs", 2, FEECDB_TOKEN=TOKEN) as running:
        running.root = root
        yield running
        assert "Traceback" not in running.log.read_text()
