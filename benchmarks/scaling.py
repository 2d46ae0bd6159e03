"""Time and memory at ten times the points, index rows and cells."""

import tempfile
import tracemalloc
from functools import partial

import numpy as np

import feecdb
from benchmarks.peers import random_points
from benchmarks.report import duration, row, table
from benchmarks.timing import PEAK, best_times, in_new_process
from feecdb.errors import size_text

ASSEMBLY = f"""
import sys, time, numpy as np, feecdb
from feecdb.assembly import Mesh, Space
element = feecdb.get("P-", 3, 1, 2)
box = Mesh.box("tetrahedron", int(sys.argv[1]))
cells = np.random.default_rng(0).permuted(box.cells, axis=1)
start = time.perf_counter()
Space(Mesh(box.vertices, cells), element).mass_matrix()
print(len(cells), time.perf_counter() - start, {PEAK})
"""


def measure(call):
    (seconds,) = best_times(call)
    tracemalloc.start()
    call()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return seconds, peak


def compare(work, small, large):
    sizes, times, peaks = zip(small, large, strict=True)
    row(
        work,
        " → ".join(f"{size:,.0f}" for size in sizes),
        f"{' → '.join(map(duration, times))} ({times[1] / times[0]:.1f}×)",
        f"{' → '.join(map(size_text, peaks))} ({peaks[1] / peaks[0]:.1f}×)",
    )


def search_among(count):
    """There are too few keys, so the rows are made up, with no files behind them."""
    with tempfile.TemporaryDirectory() as folder:
        client = feecdb.Client(folder)
        client.get("S", 3, 1, 2)
        (real,) = client.find()
        client._store.indexed.index.update(real._replace(family="P", r=r) for r in range(count - 1))
        assert client.find("S", 3) == [real]
        return count, *measure(partial(client.find, "S", 3))


def run():
    table("Ten times the size", "work", "size", "time", "peak memory")
    for key in ("P-", 3, 1, 4), ("Q-", 3, 1, 4):
        element = feecdb.get(*key)
        calls = {
            "tabulate": element.tabulate,
            "evaluate": partial(element.evaluate, np.ones(element.dim)),
        }
        for name, call in calls.items():
            sizes = (
                (m, *measure(partial(call, random_points(element.cell, m)))) for m in (10**4, 10**5)
            )
            compare(f"{name} {element.key}, points", *sizes)
    compare("find one row, index rows", search_among(500), search_among(5000))
    compare(
        "mesh, numbering and mass of P- 3 1 2, tetrahedra",
        in_new_process(ASSEMBLY, 26),
        in_new_process(ASSEMBLY, 56),
    )
