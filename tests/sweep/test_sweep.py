"""Sweeps on joblib's processes."""

import os
import signal
import time
from concurrent.futures import ThreadPoolExecutor
from itertools import pairwise

import pytest
import threadpoolctl
from support.processes import element_files

import feecdb
from feecdb import Key
from feecdb.sweep.plan import cost, disk_bytes, make_plan
from feecdb.sweep.workers import Workers


def test_the_default_plan():
    elements = make_plan(["P-", "P", "Q-", "S", "S-", "W-"]).elements
    keys = [element.key for element in elements]
    # 14 pairs (n, k) for five families and 9 for W-, each with six r; r = 0 for P and S.
    assert len(set(keys)) == len(keys) == (5 * 14 + 9) * 6 + 2 * 4
    assert keys[0] == ("P", 4, 2, 6)
    assert list(map(cost, elements)) == sorted(map(cost, elements), reverse=True)
    assert {key.r for key, _ in make_plan("S", 6).elements} == {0, 1, 2}
    assert {key.r for key, _ in make_plan("S", 4, r=range(99)).elements} == set(range(7))


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"n": 2, "k": 3}, "no element matches"),
        ({"n": 4, "r": 7}, "past the limits"),
        ({"n": range(7, 10**12), "r": 0}, "past the limits"),
        ({"r": 1.5}, "whole number"),
        ({"family": ["P", "X"]}, "unknown family"),
        ({"quadrature_degrees": [-1]}, "quadrature degree"),
        ({"quadrature_degrees": [300]}, "a store keeps up to"),
        ({"jobs": 0}, "jobs must be"),
    ],
)
def test_a_bad_request_is_refused_before_any_work(root, arguments, message):
    with pytest.raises(feecdb.InvalidArgument, match=message):
        feecdb.Client(root).populate(**arguments)
    assert not root.exists()


def test_a_rerun_skips_what_is_there(root, index_url):
    client, states = feecdb.Client(root), []
    first = client.populate(["Q-", "P"], 3, r=[1, 2], jobs=2, on_progress=states.append)
    assert first == feecdb.Progress(total=16, built=16, skipped=0, failed={}, fraction=1)
    assert [state.built for state in states] == list(range(17))
    assert len({round(b.fraction - a.fraction, 9) for a, b in pairwise(states)}) > 4
    size = sum(path.stat().st_size for path in element_files(root))
    assert 0.5 < disk_bytes(make_plan(["Q-", "P"], 3, r=[1, 2])) / size < 2
    before = {path: path.stat().st_mtime_ns for path in element_files(root)}
    assert client.populate(["Q-", "P"], 3, r=range(3), jobs=2)[:3] == (17, 1, 16)
    assert client.populate("P", 3, 1, 1, quadrature_degrees=[2, 5, 8], jobs=2).built == 1
    assert sorted(path.name for path in (root / "tables").iterdir()) == [
        "P_3_1_1.q5.h5",
        "P_3_1_1.q8.h5",
    ]
    assert client.populate("P", 3, 1, 1, quadrature_degrees=[2, 5, 8], jobs=2).skipped == 1
    assert all(path.stat().st_mtime_ns == time for path, time in before.items())
    assert len(client.find()) == 17


def test_a_sweep_rebuilds_a_truncated_file(filled):
    element_files(filled)[0].write_bytes(b"")
    with pytest.warns(feecdb.FeecWarning, match="rebuilding"):
        assert feecdb.Client(filled).populate("P-", 2, r=[1, 2], jobs=2)[:3] == (6, 1, 5)
    assert feecdb.Client(filled).verify() == []


def test_one_failure_does_not_stop_the_rest(root, cli):
    (root / "elements" / "P" / "P_2_1_1.h5").mkdir(parents=True)
    result = cli("populate --family P -n 2 -r 1 --jobs 2 --store", root)
    assert result.status == 1
    assert "error: P 2 1 1 failed" in result.err
    assert "2 built, 0 already stored, 1 failed" in result.out
    assert len(feecdb.Client(root).find()) == 2


@pytest.mark.parametrize("jobs", [1, 2])
def test_tasks_run_elsewhere_on_one_thread_and_may_crash(jobs):
    def task(key):
        if key.r == 2:
            os.kill(os.getpid(), signal.SIGKILL)
        return (
            1 / (key.r - 3),
            os.getpid(),
            {pool["num_threads"] for pool in threadpoolctl.threadpool_info()},
        )

    outcomes = {
        o.element.r: o for o in Workers(jobs).map(task, [Key("P", 1, 0, r) for r in range(1, 7)])
    }
    assert "worker died" in outcomes.pop(2).error
    assert "ZeroDivisionError" in outcomes.pop(3).error
    assert sorted(outcomes) == [1, 4, 5, 6]
    assert all(o.result[1] != os.getpid() and o.result[2] == {1} for o in outcomes.values())


def test_a_crash_in_one_sweep_does_not_touch_another(tmp_path):
    def crash(key):
        while not (tmp_path / "begun").exists():
            time.sleep(0.01)
        with open(tmp_path / "crashes", "a") as file:
            file.write("x")
        os.kill(os.getpid(), signal.SIGKILL)

    def outlast_both_crashes(key):
        (tmp_path / "begun").touch(exist_ok=False)
        while (tmp_path / "crashes").read_text() != "xx":
            time.sleep(0.01)
        return "done"

    (tmp_path / "crashes").touch()
    with ThreadPoolExecutor(2) as threads:
        (bad,), (good,) = threads.map(
            lambda task: list(Workers(2).map(task, [Key("P", 1, 0, 1)])),
            [crash, outlast_both_crashes],
        )
    assert "worker died" in bad.error
    assert good.result == "done"
