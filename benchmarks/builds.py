"""Exact builds: beside Symfem and version 0.3, in a sweep, and as the element grows.

`python -m benchmarks.builds` runs the comparison with version 0.3 alone.
"""

import io
import os
import shutil
import subprocess
import sys
import tarfile
import tempfile
import time
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

import psutil

import feecdb
from benchmarks.report import duration, row, speed_up, table
from benchmarks.timing import PEAK, in_new_process
from feecdb.errors import size_text

# A new process has cold caches. Our build includes the proof, the orientation matrices and d.
OURS = f"""
import sys, time
from feecdb.exact.content import exact_record
from feecdb.naming.keys import ElementId, Key
key = Key(sys.argv[1], *map(int, sys.argv[2:5]))
start = time.perf_counter()
exact_record(ElementId(key, *sys.argv[5:]))
print(time.perf_counter() - start, {PEAK})
"""
BY_CPU = f"""
import sys, time
from feecdb.build.whole import build_record
from feecdb.naming.keys import ElementId, Key
key = Key(sys.argv[1], *map(int, sys.argv[2:5]))
start = time.process_time()
record = build_record(ElementId(key, *sys.argv[5:]))
print(time.process_time() - start, {PEAK}, record.attributes["fingerprint"])
"""
COMMIT_OF_0_3, PACKAGE = "a766828", ("feecdb", "migrations")
DEAR = "P 4 2 6", "P- 4 1 6", "P- 3 1 10", "Y- 3 1 6", "P- 3 1 6 split", "P- 3 1 8 split"
SYMFEM = """
import sys, time, numpy as np, symfem, symfem.finite_element as module, sympy
module.load_cached_matrix = module.save_cached_matrix = lambda *arguments, **options: None
cell, name, degree, *key = sys.argv[1:]
symfem.create_element("triangle", "P", 1)
start = time.perf_counter()
basis = symfem.create_element(cell, name, int(degree)).get_basis_functions()
print(time.perf_counter() - start)

import feecdb
element = feecdb.get(key[0], *map(int, key[1:]))
function = [sum((i + 1) * f[c].as_sympy() for i, f in enumerate(basis)) for c in range(3)]
point = [0.1, 0.2, 0.3]
expected = np.array([c.subs(dict(zip(symfem.symbols.x, point))) for c in function], float)
assert len(basis) == element.dim
assert np.allclose(element.evaluate(element.interpolate(function), [point]), expected)
"""


def beside_symfem():
    table(
        "An exact build in a new process, imports aside", "element", "feecdb", "Symfem", "speed-up"
    )
    for key, name, degree in (
        (("P-", 3, 1, 3), "N1curl", 2),
        (("S", 3, 1, 2), "Scurl", 2),
        (("Q-", 3, 1, 2), "Qcurl", 1),
    ):
        key = feecdb.Key(*key)
        ours = min(in_new_process(OURS, *key)[0] for _ in range(3))
        theirs = min(in_new_process(SYMFEM, key.cell.name, name, degree, *key)[0] for _ in range(3))
        row(
            key,
            duration(ours),
            duration(theirs),
            speed_up("exact build, beside Symfem", ours, theirs, 300),
        )


class Sweep(NamedTuple):
    seconds: float
    cpu_seconds: float
    #: Of any one process.
    peak: int
    disk: int
    fingerprints: list[str]


def run_sweep(*options, package=None):
    """Fill a new store, by default with the installed package."""
    with tempfile.TemporaryDirectory() as folder:
        command = [sys.executable, "-m", "feecdb", "populate", "--store", folder, *options]
        start, before, peak = time.perf_counter(), os.times(), 0
        quiet = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}
        process = psutil.Popen(command, cwd=package, **quiet)
        while process.poll() is None:
            with suppress(psutil.Error, OSError, IndexError):
                for child in process.children():
                    status = Path(f"/proc/{child.pid}/status").read_text()
                    peak = max(peak, 1024 * int(status.split("VmHWM:")[1].split()[0]))
            with suppress(psutil.TimeoutExpired):
                process.wait(0.5)
        seconds, after = time.perf_counter() - start, os.times()
        cpu_seconds = after.children_user + after.children_system
        cpu_seconds -= before.children_user + before.children_system
        disk = sum(path.stat().st_size for path in Path(folder).rglob("*") if path.is_file())
        assert feecdb.Client(folder).verify() == []
        rows = feecdb.Client(folder).find(variant="all")
        return Sweep(seconds, cpu_seconds, peak, disk, [each.fingerprint for each in rows])


def both_versions(folder):
    """Copy out version 0.3 and the present one, both without the kernels, which compile slowly."""
    old, new, checkout = folder / "0.3", folder / "now", Path(__file__).parents[1]
    archive = subprocess.check_output(["git", "archive", COMMIT_OF_0_3, *PACKAGE], cwd=checkout)
    with tarfile.open(fileobj=io.BytesIO(archive)) as tar:
        tar.extractall(old, filter="data")
    for name in PACKAGE:
        shutil.copytree(checkout / name, new / name, ignore=shutil.ignore_patterns("*.so", "*.pyc"))
    for package in old, new:
        # An editable install would otherwise lend its own.
        (package / "feecdb/_native.py").write_text("raise ImportError")
    return old, new


def build_in(package, name):
    """Give the CPU time, the peak memory and the fingerprint of one build on one thread."""
    command, settings = [sys.executable, "-c", BY_CPU, *name.split()], {"OPENBLAS_NUM_THREADS": "1"}
    output = subprocess.check_output(command, cwd=package, env=os.environ | settings, text=True)
    seconds, peak, fingerprint = output.split()
    return float(seconds), int(peak), fingerprint


def beside_0_3(names=DEAR, *, with_sweep=True):
    columns = "build", "now", "0.3", "speed-up", "peak now", "peak of 0.3"
    table("CPU time and memory beside version 0.3, with equal fingerprints", *columns)

    def compare(name, old, new):
        (old_time, old_peak, old_result), (time_now, peak_now, result_now) = old, new
        assert result_now == old_result, f"{name} has changed"
        ratio = speed_up("exact build, beside version 0.3", time_now, old_time, 2)
        peaks = map(size_text, (peak_now, old_peak))
        row(name, duration(time_now), duration(old_time), ratio, *peaks)

    with tempfile.TemporaryDirectory() as folder:
        packages = both_versions(Path(folder))
        for name in names:
            compare(name, *(build_in(package, name) for package in packages))
        if with_sweep:
            sweeps = [run_sweep("--jobs", "2", package=package) for package in packages]
            compare("the default sweep", *((s.cpu_seconds, s.peak, s.fingerprints) for s in sweeps))


def sweep():
    columns = "options", "jobs", "elements", "time", "peak of a worker", "disk"
    table("Sweeps with r ≤ 6", *columns)
    first_families, times = "--family P-,P,Q-,S,S-,W-", []
    for options, jobs in [
        (first_families, 1),
        (first_families, 2),
        ("", 2),
        ("--max-n 3 --variant all", 2),
    ]:
        seconds, _, peak, disk, built = run_sweep(*options.split(), "--jobs", str(jobs))
        sizes = map(size_text, (peak, disk))
        row(options or "the default", jobs, len(built), duration(seconds), *sizes)
        times.append(seconds)
    speed_up("sweep, two jobs beside one", times[1], times[0], 1.7)


def growth():
    table("Build time against the number of DOFs", "element", "DOFs", "time", "peak memory")
    keys = [("P-", 3, 1, r) for r in (4, 8, 12)] + [("P", 5, 2, r) for r in (2, 4)]
    others = ("TNT", 3, 1, 6), ("Y-", 3, 1, 6), ("Y-", 3, 1, 8)
    for key in map(
        feecdb.Key._make, [*keys, ("S", 4, 2, 6), ("Q-", 4, 2, 6), ("Q-", 3, 1, 24), *others]
    ):
        seconds, peak = in_new_process(OURS, *key)
        row(key, key.dim, duration(seconds), size_text(peak))
    for key, variant, most in (
        (feecdb.Key("P-", 3, 1, 6), "split", 10),
        (feecdb.Key("P-", 3, 1, 10), "split", 120),
        (feecdb.Key("Q-", 3, 1, 10), "fdm", None),
    ):
        seconds, peak = in_new_process(OURS, *key, variant)
        verdict = f" (missed {most} s)" if most and seconds > most else ""
        row(f"{key} {variant}", key.dim, duration(seconds) + verdict, size_text(peak))


if __name__ == "__main__":
    # Arguments such as "P 3 1 12" replace the usual elements and the sweep.
    beside_0_3(sys.argv[1:] or DEAR, with_sweep=not sys.argv[1:])
