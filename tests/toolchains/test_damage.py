"""A damaged file or array is an error code, and never a crash, under the sanitizers."""

from pathlib import Path

import h5py
import numpy as np
import pytest
from support.c_element import CElement, Failure
from support.compiling import STRICT, compile_in, compiled, library
from support.drivers import DRIVEN, EXERCISE, write_dumps
from support.elements import get
from support.files import flip_in, forge, set_attribute
from support.kernels import C_KERNELS
from support.processes import run
from support.requirements import lacks, tool

import feecdb
from feecdb.export.formats import FORMATS


@pytest.fixture(scope="module")
def dumps(tmp_path_factory):
    return write_dumps(tmp_path_factory.mktemp("arrays"), DRIVEN)


def driver(folder, name, compiler, *options):
    options = *STRICT, "-g", "-O1", "-DFEECDB_NO_UNROLLING", *options
    objects = EXERCISE, compiled(f"{name}.o", compiler, "-c", *options)
    compile_in(
        folder, compiler, *options, f"-I{library()}", *objects, "-lm", "-pthread", "-o", name
    )
    return folder / name


def need_sanitizers(folder):
    (folder / "empty.c").write_text("int main(void) { return 0; }")
    if run(tool("clang"), "-fsanitize=address", folder / "empty.c", "-o", folder / "a").returncode:
        lacks("libclang-rt-dev")


def assert_passes(*command, **settings):
    result = run(*command, **settings)
    assert (result.returncode, result.stderr) == (0, "")
    return result.stdout


def test_damaged_arrays_under_the_address_and_undefined_behaviour_sanitizers(dumps, tmp_path):
    need_sanitizers(tmp_path)
    checks = "-fsanitize=address,undefined", "-fno-sanitize-recover=all"
    program = driver(tmp_path, "address", "clang", *checks)
    for kernel in C_KERNELS:
        assert_passes(program, "threads", *dumps, FEECDB_KERNEL=kernel)
    opened, refused = map(int, assert_passes(program, "damage", *dumps).split())
    assert opened > 100
    assert refused > 5 * opened / 4


def test_one_handle_serves_many_threads_under_the_thread_sanitizer(dumps, tmp_path):
    need_sanitizers(tmp_path)
    program = driver(tmp_path, "thread", "clang", "-fsanitize=thread")
    # The sanitizer cannot cope with every random layout of memory.
    assert_passes(tool("setarch"), "-R", program, "threads", *dumps)


def test_arm_gets_the_same_results(dumps, tmp_path):
    arm = driver(tmp_path, "arm", "aarch64-linux-gnu-gcc", "-static")
    found = assert_passes(tool("qemu-aarch64"), arm, "sums", *dumps).split()
    points = np.full((1, 4), 0.2)
    expected = [np.abs(e.tabulate(points[:, : e.n], 1)).sum() for e in map(get, DRIVEN)]
    assert found[0] == "portable"
    np.testing.assert_allclose(np.array(found[1:], float), expected, rtol=1e-13)


def test_the_oldest_x86_64_runs_it(dumps, tmp_path):
    program = driver(tmp_path, "x86", "gcc")
    found = assert_passes(tool("qemu-x86_64"), "-cpu", "qemu64", program, "sums", *dumps)
    assert found.startswith("portable")


def link_elsewhere(path):
    with h5py.File(path, "r+") as file:
        del file["d/values"]
        file["d/values"] = h5py.ExternalLink("other.h5", "values")


@pytest.mark.parametrize(
    ("spoil", "cause"),
    [
        (Path.unlink, "NOT_FOUND: there is no file"),
        (lambda path: path.write_bytes(path.read_bytes()[:5000]), "DAMAGED: .* truncated"),
        (lambda path: h5py.File(path, "w").close(), "DAMAGED: .* format_version is missing"),
        (lambda path: flip_in(path, "parts/0/coefficients/values"), "DAMAGED: .* its checksum"),
        (lambda path: forge(path, "d/indices", lambda a: a + 50), "DAMAGED: .* d/indices holds"),
        (lambda path: forge(path, "faces/axes", lambda a: a[1:]), "DAMAGED: .* length 6 on axis"),
        (lambda path: set_attribute(path, "format_version", 99), "NEWER_FORMAT: .* upgrade"),
        (lambda path: set_attribute(path, "dim", [8, 8]), "DAMAGED: .* not a single integer"),
        (link_elsewhere, "DAMAGED: .* link"),
    ],
)
def test_a_damaged_file_is_an_error_code(shared, tmp_path, spoil, cause, capfd):
    path = tmp_path / "element.h5"
    path.write_bytes(FORMATS["hdf5"].render(feecdb.get("P-", 2, 1, 2)))
    spoil(path)
    with pytest.raises(Failure, match=cause):
        CElement(shared, "open", bytes(path))
    assert capfd.readouterr() == ("", "")
