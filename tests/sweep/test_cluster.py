"""Sweeps on a real Dask scheduler and real workers, on loopback."""

import os
import shutil
import signal
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, closing
from pathlib import Path

import pytest
from distributed import Client
from support.processes import CHECKOUT, element_files, free_port, started, wait_for

import feecdb
from feecdb.service import sweeps
from feecdb.service.models import SweepRequest
from feecdb.store.folder import Folder
from feecdb.sweep import cluster

QUIET = ["--no-dashboard", "--dashboard-address", "127.0.0.1:0"]


class Dask:
    def __init__(self, stack):
        self.stack, self.address = stack, f"tcp://127.0.0.1:{free_port()}"
        command = ["dask", "scheduler", "--host", self.address, *QUIET]
        self.scheduler = stack.enter_context(
            started(*command, DASK_DISTRIBUTED__SCHEDULER__ALLOWED_FAILURES=1)
        )
        self.client = stack.enter_context(Client(self.address, timeout=120, set_as_default=False))

    def add_workers(self, count, *options, **changes):
        command = ["dask", "worker", self.address, "--host", "127.0.0.1", "--nthreads", 1, *QUIET]
        workers = [
            self.stack.enter_context(started(*command, *options, **changes)) for _ in range(count)
        ]
        self.client.wait_for_workers(count, timeout=120)
        return workers


@pytest.fixture
def dask():
    with ExitStack() as stack:
        yield Dask(stack)


def error_of_a_service(root, scheduler):
    service = sweeps.Sweeps(feecdb.Client(root)._store.indexed, None, scheduler)
    try:
        sweep = service.start(SweepRequest(n=[1]))
        return wait_for(lambda: service.get(sweep.id).error)
    finally:
        service.stop()


def test_a_worker_is_killed_in_the_middle_of_a_sweep(dask, root, postgres, monkeypatch):
    monkeypatch.setenv("FEECDB_INDEX", postgres.new_database())
    root.mkdir()
    workers = dask.add_workers(
        2, "--preload", CHECKOUT / "workers" / "preload.py", FEECDB_STORE=root
    )

    def kill_one(state):
        if state.built == 4:
            os.killpg(workers[0].pid, signal.SIGKILL)

    client = feecdb.Client(root)
    result = client.populate(
        ["P", "Q-"], 3, r=range(1, 5), scheduler=dask.address, on_progress=kill_one
    )
    assert (result.built + result.skipped, result.failed) == (32, {})
    assert len(dask.client.nthreads()) == 1
    assert client.verify() == []
    assert len(client.find()) == 32


def test_a_task_that_kills_every_worker_fails_alone(dask, root):
    def task(key):
        return os.getpid() if key.r != 2 else os.kill(os.getpid(), signal.SIGKILL)

    dask.add_workers(1)
    with closing(cluster.Cluster(dask.address, Folder(str(root)))) as workers:
        outcomes = {
            o.element.r: o for o in workers.map(task, [feecdb.Key("P", 1, 0, r) for r in (1, 2, 3)])
        }
    assert "worker died" in outcomes[2].error
    assert not {None, os.getpid()} & {outcomes[1].result, outcomes[3].result}


def test_workers_that_join_a_sweep_are_all_used(dask, root, tmp_path):
    begun = tmp_path / "begun"
    begun.mkdir()

    def task(number):
        """Keep a thread busy until all 129 are, and tell if they came to be."""
        (begun / str(number)).touch()
        deadline = time.monotonic() + 60
        while len(os.listdir(begun)) < 129 and time.monotonic() < deadline:
            time.sleep(0.2)
        return time.monotonic() < deadline

    dask.add_workers(1)
    with closing(cluster.Cluster(dask.address, Folder(str(root)))) as workers:
        with ThreadPoolExecutor(1) as thread:
            outcomes = thread.submit(list, workers.map(task, range(200)))
            assert wait_for(lambda: os.listdir(begun)) == ["0"]
            dask.add_workers(1, "--nthreads", 128)
        assert [outcome.result for outcome in outcomes.result()] == [True] * 200


def test_a_worker_with_another_version_is_reported_first(dask, root, tmp_path, cli):
    package = shutil.copytree(Path(feecdb.__file__).parent, tmp_path / "other" / "feecdb")
    (package / "_version.py").write_text('__version__ = "0.0.0"')
    dask.add_workers(1, PYTHONPATH=package.parent, cwd=tmp_path)
    result = cli("populate -n 1 --scheduler", dask.address, "--store", root)
    assert result.status == 1
    assert "worker tcp://127.0.0.1" in result.err
    assert "has feecdb version 0.0.0" in result.err
    assert not element_files(root)
    # A service, which waits for a scheduler that is away, does not wait for this to change.
    assert "has feecdb version 0.0.0" in error_of_a_service(root, dask.address)


def test_a_worker_that_cannot_see_the_store_is_reported_first(dask, tmp_path, cli):
    dask.add_workers(1, cwd="/")
    # This path names another folder in every process, as a node's own disk does.
    result = cli("populate -n 1 --store /proc/self/cwd/store --scheduler", dask.address)
    assert (result.status, "cannot see the store" in result.err) == (1, True)
    assert not element_files(tmp_path / "store")


def test_the_scheduler_is_lost_in_the_middle_of_a_sweep(dask, root, monkeypatch):
    monkeypatch.setattr(cluster, "CONNECT_SECONDS", 3)
    dask.add_workers(1)
    dask.client.close()

    def kill_it(state):
        if state.built == 2:
            dask.scheduler.kill()

    with pytest.raises(feecdb.StoreError, match="lost the Dask scheduler"):
        feecdb.Client(root).populate("P", 3, scheduler=dask.address, on_progress=kill_it)
    assert len(feecdb.Client(root).find()) >= 2


def test_no_scheduler(root, cli, monkeypatch):
    monkeypatch.setattr(cluster, "CONNECT_SECONDS", 0.2)
    result = cli("populate -n 1 --store", root, "--scheduler", f"tcp://127.0.0.1:{free_port()}")
    assert (result.status, "cannot reach the Dask scheduler" in result.err) == (1, True)


def test_a_service_does_not_wait_for_its_scheduler_for_ever(root, monkeypatch, caplog):
    monkeypatch.setattr(cluster, "CONNECT_SECONDS", 0.2)
    monkeypatch.setattr(sweeps, "SWEEP_PATIENCE_SECONDS", 0.5)
    assert "cannot reach" in error_of_a_service(root, f"tcp://127.0.0.1:{free_port()}")
    assert "trying again" in caplog.text
