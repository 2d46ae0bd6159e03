"""The C kernel agrees with the NumPy one, on each set of instructions."""

import threading

import numpy as np
import pytest
from support.elements import SMALL, assert_close, points_in
from support.kernels import C_KERNELS
from support.processes import FEECDB, run

import feecdb
from feecdb.element.kernel import kernel_name

LARGE = ["P- 1 0 40", "P 2 1 14", "P- 3 1 6", "S 3 2 7", "Q- 3 1 5", "Q- 5 2 1", "P- 6 3 1"]
KEYS = [key for key in SMALL if key.r == (2 if key.n == 4 else 3) or key.dim == 1]
KEYS += [feecdb.Key(family, *map(int, rest)) for family, *rest in map(str.split, LARGE)]


def results(key):
    """Every kind of call, at counts that reach one point, part of a block, and several blocks."""
    e, rng = feecdb.Client().get(*key), np.random.default_rng(0)
    for count in (1, 3, 13, 53):
        points = points_in(e.cell, count, rng)
        yield from e.tabulate(points, 2)
        yield e.tabulate_d(points)
        yield from e.evaluate(rng.normal(size=e.dim), points, 2)
    ids = rng.random((40, len(e.cell.vertices))).argsort()
    for matrix, shape in enumerate([(e.dim,), (2, e.dim), (e.dim, 3), (2, e.dim, 2)]):
        how = {"inverse": matrix % 2, "transpose": matrix // 2, "axis": 1 + matrix % 2}
        yield e.apply_orientation(rng.normal(size=(40, *shape)), ids, **how)


@pytest.mark.parametrize("key", KEYS, ids=str)
def test_each_path_agrees_with_numpy(key, monkeypatch):
    assert kernel_name() != "numpy", "the extension was not built"
    monkeypatch.setenv("FEECDB_KERNEL", "numpy")
    expected = list(results(key))
    for kernel in C_KERNELS:
        monkeypatch.setenv("FEECDB_KERNEL", kernel)
        assert kernel_name() == kernel
        for found, wanted in zip(results(key), expected, strict=True):
            assert_close(found, wanted)


def test_the_best_kernel_is_the_one_for_the_instructions_that_numpy_finds(monkeypatch):
    monkeypatch.delenv("FEECDB_KERNEL", raising=False)
    has = np._core._multiarray_umath.__cpu_features__
    best = "avx512" if has["AVX512F"] else "avx2" if has["AVX2"] and has["FMA3"] else "portable"
    assert kernel_name() == best


@pytest.mark.parametrize(
    ("limit", "said"), [("portable", "(C kernel, portable)"), ("numpy", "(NumPy kernel)")]
)
def test_the_version_says_which_kernel_runs(limit, said):
    assert run(*FEECDB, "--version", FEECDB_KERNEL=limit).stdout.rstrip().endswith(said)


def test_an_unknown_kernel_is_refused():
    result = run(*FEECDB, "--version", FEECDB_KERNEL="gpu")
    assert result.returncode == 2
    assert "avx512, avx2, portable, numpy" in result.stderr


def test_other_threads_run_during_a_tabulation(rng):
    e = feecdb.get("P-", 3, 1, 6)
    points = points_in(e.cell, 5000, rng)
    out = e.tabulate(points)

    def sees_a_half_filled_table():
        out[...] = np.nan
        worker = threading.Thread(target=e.tabulate, args=(points,), kwargs={"out": out})
        worker.start()
        seen = False
        while worker.is_alive():
            seen |= not np.isnan(out[0, 0, 0, 0]) and np.isnan(out[0, -1, 0, 0])
        return seen

    assert any(sees_a_half_filled_table() for _ in range(50))
