"""Run the sections that are named, or all, print their tables and draw the ratios."""

import os

# Every library gets one thread. This must be set before NumPy is imported.
os.environ.update(OPENBLAS_NUM_THREADS="1", OMP_NUM_THREADS="1", MKL_NUM_THREADS="1")

import argparse
import platform
import tempfile
import time
import traceback
from importlib.metadata import version
from pathlib import Path

from benchmarks import (
    accuracy,
    assembly,
    builds,
    compiled,
    conditioning,
    graded,
    look_ups,
    meshes,
    operators,
    report,
    scaling,
    solvers,
    source_files,
    tabulation,
)
from feecdb.element.kernel import describe_kernel

SECTIONS = {
    "tabulate": tabulation.many_points,
    "variants": tabulation.variants_and_new_families,
    "point": tabulation.one_point,
    "threads": tabulation.two_threads,
    "compiled": compiled.run,
    "source": source_files.run,
    "evaluate": tabulation.one_function,
    "fiat": tabulation.beside_fiat,
    "look-up": look_ups.run,
    "exact": builds.beside_symfem,
    "sweep": builds.sweep,
    "builds": builds.beside_0_3,
    "growth": builds.growth,
    "laplace": operators.laplace,
    "hexahedra": operators.hexahedra,
    "tetrahedra": operators.tetrahedra,
    "operators": operators.other_uses,
    "assembly": assembly.run,
    "meshes": meshes.run,
    "solve": solvers.time_to_solution,
    "scaling": scaling.run,
    "steps": solvers.steps_by_basis,
    "accuracy": accuracy.run,
    "graded": graded.run,
    "conditioning": conditioning.run,
}

parser = argparse.ArgumentParser(description=__doc__)
parser.add_argument("sections", nargs="*", metavar="section", help=", ".join(SECTIONS))
parser.add_argument("--store", help="keep the elements here between runs")
parser.add_argument("--plot", default="build/benchmarks.png", type=Path)
options = parser.parse_args()
if unknown := set(options.sections) - set(SECTIONS):
    parser.error(f"unknown section {unknown.pop()}: choose from {', '.join(SECTIONS)}")

packages = ("feecdb", "numpy", "h5py", "python-flint", "fenics-basix", "firedrake-fiat", "symfem")
packages += ("ngsolve", "mfem", "libceed")
print(f"{platform.machine()}, {os.cpu_count()} cores, Python {platform.python_version()}")
print(describe_kernel())
print(", ".join(f"{name} {version(name)}" for name in packages))
failed = []
with tempfile.TemporaryDirectory() as scratch:
    os.environ["FEECDB_STORE"] = options.store or scratch
    os.environ.pop("FEECDB_INDEX", None)
    for name in options.sections or SECTIONS:
        start = time.perf_counter()
        try:
            SECTIONS[name]()
        except Exception:  # A whole run is long, so one fault must not cost the other sections.
            traceback.print_exc()
            failed.append(name)
        print(f"\nThe section {name} took {time.perf_counter() - start:.0f} s", flush=True)
report.conclude(options.plot)
if failed:
    raise SystemExit(f"These sections failed: {', '.join(failed)}")
