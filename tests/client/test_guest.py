"""The library is a good guest in a program that forks, has threads, and has limits."""

from concurrent.futures import ThreadPoolExecutor

import numpy as np
import psutil
import pytest
from support.processes import python

import feecdb
from feecdb import memory

FORKS = """
import multiprocessing, threading, feecdb

def use():
    client = feecdb.Client()
    e = client.get("P-", 3, 1, 3)
    e.tabulate([[0.1, 0.2, 0.3]]), e.face_dofs, e.modes, e.orientation([3, 1, 0, 2])
    assert client.find("P-", 3, 1, 3)

def loop():
    while True:
        use()

use()
threading.Thread(target=loop, daemon=True).start()
for _ in range(25):
    child = multiprocessing.get_context("fork").Process(target=use, daemon=True)
    child.start()
    child.join(60)
    assert child.exitcode == 0
import os; os._exit(0)
"""
IN_A_PROCESS = """
import multiprocessing, sys, feecdb

def fill(k):
    assert feecdb.Client(sys.argv[1]).populate("P", 1, k, [1, 2], jobs=2).built == 2

for k, daemon in enumerate([False, True]):
    child = multiprocessing.get_context("fork").Process(target=fill, args=[k], daemon=daemon)
    child.start()
    child.join(120)
    assert child.exitcode == 0
"""


def test_children_that_are_forked_beside_a_busy_thread_do_not_hang(root):
    assert python(FORKS, FEECDB_STORE=root).stderr == ""


def test_a_process_that_populates_ends_with_its_work(root):
    assert python(IN_A_PROCESS, root).stderr == ""


def test_one_threads_sweep_does_not_end_anothers(tmp_path):
    def give_up(state):
        if state.built:
            raise KeyError("enough")

    def sweep(name, on_progress):
        return feecdb.Client(tmp_path / name).populate("S", 2, jobs=1, on_progress=on_progress)

    with ThreadPoolExecutor(2) as threads:
        given_up, other = threads.submit(sweep, "a", give_up), threads.submit(sweep, "b", None)
    assert isinstance(given_up.exception(), KeyError)
    assert other.result()[:4] == (19, 19, 0, {})
    assert not [c for c in psutil.Process().children() if "LokyProcess" in str(c.cmdline())]


@pytest.mark.parametrize(
    "work",
    [
        lambda: feecdb.Cell((1,) * 40).vertices,
        lambda: feecdb.Cell((1,) * 30).faces(1),
        lambda: feecdb.Cell((40,)).facet_signs,
        lambda: feecdb.get("Q-", 4, 2, 6).basis(),
        lambda: feecdb.get("P-", 4, 2, 2).interpolate(np.sin, degree=398),
        lambda: feecdb.get("P-", 4, 2, 2).table(400).values,
        lambda: feecdb.get("P-", 4, 2, 2).tabulate(np.zeros((1, 4)), 10**9),
    ],
)
def test_what_cannot_fit_is_refused_at_once(work):
    with pytest.raises(feecdb.TooLarge):
        work()


def test_a_few_functions_of_a_large_product_are_cheap():
    first, last = feecdb.get("Q-", 4, 2, 6).basis([0, 10583])
    assert [sum(not p.is_zero for p in form) for form in (first, last)] == [1, 1]


@pytest.mark.parametrize("limit", ["RLIMIT_AS", "RLIMIT_DATA"])
def test_the_jobs_own_limit_counts(limit):
    code = f"""
import resource, numpy as np, feecdb
e = feecdb.get("P-", 3, 1, 3)
resource.setrlimit(resource.{limit}, (2 * 10**9, -1))
try:
    e.tabulate(np.zeros((2 * 10**6, 3)))
except feecdb.TooLarge as error:
    print(error)
"""
    assert "2.16 GB, and this job's limit on memory (ulimit" in python(code).stdout


@pytest.mark.parametrize(
    ("line", "file"),
    [
        ("0::/slurm/job/step", "slurm/job/memory.max"),
        ("4:memory:/job", "memory/memory.limit_in_bytes"),
    ],
)
def test_a_control_groups_limit_counts(tmp_path, monkeypatch, line, file):
    (tmp_path / "cgroup").write_text(f"3:cpu,cpuacct:/\n{line}\n")
    (tmp_path / "slurm/job/step").mkdir(parents=True)
    (tmp_path / "slurm/job/step/memory.max").write_text("max\n")
    (tmp_path / "memory").mkdir()
    (tmp_path / file).write_text("100000000\n")
    monkeypatch.setattr(memory, "_PROC", tmp_path)
    monkeypatch.setattr(memory, "_CGROUPS", tmp_path)
    with pytest.raises(feecdb.TooLarge, match=r"108 MB, .*\(cgroup\) leaves 100 MB"):
        feecdb.get("P-", 3, 1, 3).tabulate(np.zeros((10**5, 3)))
