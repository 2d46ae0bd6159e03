"""Getting at an element: from its file, from memory, and from a new process."""

import compileall
import subprocess
import sys
import tempfile
from functools import partial
from pathlib import Path

import basix
import numpy as np

import feecdb
from benchmarks.peers import basix_element, checked_basix_element
from benchmarks.report import duration, row, speed_up, table
from benchmarks.timing import best_times


def read_table(key):
    stored = feecdb.Client().get(*key, compute=False).table()
    return stored.points, stored.weights, stored.values, stored.d


def run():
    table("Look-ups", "work", "feecdb", "beside", "its time", "speed-up")
    for family, cells, target in (
        ("P-", "simplex", 3),
        ("P", "simplex", 3),
        ("Q-", "cube", 20),
        ("S", "cube", 20),
    ):
        element = feecdb.get(family, 3, 1, 6)
        checked_basix_element(element)
        key, points = element.key, np.array(element.table().points)
        ours, theirs = best_times(
            partial(read_table, key),
            lambda key=key, x=points: basix_element(key).tabulate(1, x),
            seconds=3,
        )
        ratio = speed_up(f"open and read a table, {cells}", ours, theirs, target)
        row(
            f"open {key} and read its table",
            duration(ours),
            "Basix create and tabulate",
            duration(theirs),
            ratio,
        )

    lagrange, interval = basix.ElementFamily.P, basix.CellType.interval
    feecdb.get("P", 1, 0, 1)
    ours, *others = best_times(
        partial(feecdb.get, "P", 1, 0, 1),
        partial(basix.create_element, lagrange, interval, 1),
        partial(basix.create_element, lagrange, interval, 0, discontinuous=True),
    )
    ratio = speed_up("get from memory", ours, min(others))
    row(
        "get from memory",
        duration(ours),
        "Basix's cheapest create_element",
        duration(min(others)),
        ratio,
    )

    feecdb.get("S", 3, 1, 2)
    # pip compiles the packages that it installs, but not an editable one.
    compileall.compile_dir(Path(feecdb.__file__).parent, quiet=1)
    commands = [
        [sys.executable, "-c", "import numpy, h5py"],
        [
            sys.executable,
            "-c",
            "import feecdb; feecdb.get('S', 3, 1, 2).tabulate([[0.1, 0.2, 0.3]])",
        ],
        [Path(sys.executable).with_name("feecdb"), "get", "S", "3", "1", "2", "--format", "hdf5"],
    ]
    with tempfile.TemporaryDirectory() as folder:
        floor, *times = best_times(
            *(partial(subprocess.check_output, c, cwd=folder) for c in commands), rounds=60
        )
    for work, ours, most in zip(
        ("a new process", "feecdb get on a hit"), times, (1.3, 2), strict=True
    ):
        ratio = speed_up(work, ours, floor, 1 / most)
        row(
            work,
            duration(ours),
            "importing NumPy and h5py",
            duration(floor),
            f"{ratio}, or {ours / floor:.2f} times as long",
        )
