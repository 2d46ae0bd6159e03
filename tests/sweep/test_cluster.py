"""Sweeps on a real Dask scheduler and real workers, on loopback."""

import os
import re
import shutil
import signal
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, closing
from pathlib import Path

import pytest
from distributed import Client
from support.processes import CHECKOUT, element_files, free_port, started, wait_for
from support.requirements import tool

import feecdb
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


def test_two_slurm_jobs_on_a_node_have_private_schedulers(root, tmp_path):
    # This srun holds the workers back until the test has looked at the schedulers.
    srun = tmp_path / "srun"
    srun.write_text(
        f'#!/bin/sh\nuntil [ -e {tmp_path}/go ]; do sleep 0.1; done\nexec "$@" --host 127.0.0.1\n'
    )
    srun.chmod(0o755)
    tool("openssl")
    script = f'PATH="$1:$PATH" exec {tool("bash")} workers/sweep.slurm --family $2 -n 2 --max-r 1'
    changes = {"SLURMD_NODENAME": "127.0.0.1", "FEECDB_STORE": root}
    with ExitStack() as stack:
        jobs = [
            stack.enter_context(
                started(
                    "sh",
                    "-c",
                    script,
                    "sh",
                    tmp_path,
                    family,
                    cwd=CHECKOUT,
                    log=tmp_path / family,
                    **changes,
                )
            )
            for family in ("S", "P")
        ]

        def addresses():
            texts = (path.read_text() for path in root.glob(".job.*/scheduler.json"))
            return set(re.findall(r"tls://(127.0.0.1:\d+)", "".join(texts)))

        wait_for(lambda: len(addresses()) == 2)
        assert {path.stat().st_mode & 0o777 for path in root.glob(".job.*")} == {0o700}
        with pytest.raises(OSError, match=r"reset by peer|Timed out|closed"):
            Client(f"tcp://{addresses().pop()}", timeout=1, set_as_default=False)
        (tmp_path / "go").touch()
        assert [job.wait() for job in jobs] == [0, 0], (tmp_path / "S").read_text()
    assert len(element_files(root)) == 8
    assert not list(root.glob(".job.*"))
