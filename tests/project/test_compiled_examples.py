"""The C and Fortran examples, which know only the file format, agree with the library."""

import functools
import io
import shutil
import subprocess

import h5py
import numpy as np
import pytest
from support.processes import CHECKOUT, tool

import feecdb
from feecdb.cli.app import main

EXAMPLES = CHECKOUT / "examples"
KEYS = [
    *("P- 1 0 5", "P- 2 1 3", "P- 3 0 4", "P- 3 1 3", "P- 3 2 2", "P- 4 2 2"),
    *("P 1 1 3", "P 2 2 0", "P 2 1 2", "P 3 1 3", "P 3 2 2", "P 4 3 1"),
    *("Q- 1 1 3", "Q- 2 0 3", "Q- 3 1 3", "Q- 3 2 2", "Q- 3 3 2", "Q- 4 2 2"),
    *("S 1 0 3", "S 2 1 2", "S 3 0 5", "S 3 2 2", "S 4 3 1"),
    *("S- 1 1 2", "S- 2 1 3", "S- 3 1 3", "S- 3 2 3", "S- 4 1 2"),
    *("W- 3 0 3", "W- 3 1 2", "W- 3 2 2", "W- 3 3 2", "W- 4 2 2"),
]
TRIANGLE = "P- 2 1 3"
WITHOUT_DENSE_TABLE = "Q- 4 1 3"
HOW_TO_EXPORT = "feecdb get FAMILY N K R --format hdf5"


def build(folder, language, name):
    tool("h5cc"), tool({"c": "gcc", "fortran": "gfortran"}[language])
    subprocess.run([tool("make"), "-C", EXAMPLES / language, f"BUILD={folder}"], check=True)
    return folder / name


@pytest.fixture(scope="module")
def c_program(tmp_path_factory):
    return build(tmp_path_factory.mktemp("c"), "c", "element")


@pytest.fixture(scope="module")
def fortran_program(tmp_path_factory):
    return build(tmp_path_factory.mktemp("fortran"), "fortran", "mass")


@pytest.fixture(params=["c", "fortran"])
def mass_command(request, c_program, fortran_program):
    if request.param == "c":
        return lambda path: (c_program, path, "mass")
    return lambda path: (fortran_program, path)


@pytest.fixture(scope="module")
def export(tmp_path_factory):
    @functools.cache
    def exported(key, *options):
        path = tmp_path_factory.mktemp("export") / "element.h5"
        with pytest.raises(SystemExit) as stop:
            main(["get", *key.split(), "-o", str(path), *options])
        assert not stop.value.code
        return path

    return exported


def run(*command):
    return subprocess.run(list(map(str, command)), capture_output=True, text=True, timeout=60)


def assert_prints(command, expected):
    result = run(*command)
    assert (result.returncode, result.stderr) == (0, "")
    printed = np.loadtxt(io.StringIO(result.stdout), ndmin=2)
    assert printed.shape == expected.shape
    np.testing.assert_allclose(printed, expected, rtol=0, atol=1e-12 * np.abs(expected).max())


def assert_refuses(command, cause, fix):
    result = run(*command)
    assert (result.returncode, result.stdout) == (1, "")
    assert cause in result.stderr
    assert fix in result.stderr
    assert "HDF5-DIAG" not in result.stderr


def cell_vertices(path):
    with h5py.File(path) as file:
        return file["cell/vertices"][()]


def random_point(rng, vertices):
    return rng.dirichlet(np.ones(len(vertices))) @ vertices


@pytest.mark.parametrize("key", KEYS)
def test_mass_matrix(mass_command, export, key):
    path = export(key)
    assert_prints(mass_command(path), feecdb.load(path).mass_matrix().toarray())


def test_mass_matrix_from_an_added_table(mass_command, export):
    path = export(WITHOUT_DENSE_TABLE, "--quadrature-degree", "6")
    assert_prints(mass_command(path), feecdb.load(path).mass_matrix().toarray())


@pytest.mark.parametrize("key", [*KEYS, WITHOUT_DENSE_TABLE])
def test_basis(c_program, export, key):
    path = export(key)
    vertices = cell_vertices(path)
    # At a simplex's last vertex the collapsed coordinates are singular.
    points = np.array([random_point(np.random.default_rng(0), vertices), vertices[-1]])
    for point, values in zip(points, feecdb.load(path).tabulate(points)[0], strict=True):
        assert_prints((c_program, path, "basis", *point), values)


@pytest.mark.parametrize("key", KEYS)
def test_orientation(c_program, export, key):
    path = export(key)
    element, vertices = feecdb.load(path), cell_vertices(path)
    rng = np.random.default_rng(list(key.encode()))
    for _ in range(2):
        ids = rng.choice(2**40, len(vertices), replace=False)
        point = random_point(rng, vertices)
        matrix = element.orientation(ids).toarray()
        assert_prints((c_program, path, "orientation", *ids), matrix)
        assert_prints(
            (c_program, path, "basis", *point, "--vertices", *ids),
            matrix @ element.tabulate([point])[0, 0],
        )


def test_missing_file(mass_command, tmp_path):
    path = tmp_path / "missing.h5"
    assert_refuses(mass_command(path), f"Cannot open {path}", HOW_TO_EXPORT)


def test_truncated_file(mass_command, export, tmp_path):
    path = tmp_path / "truncated.h5"
    path.write_bytes(export(TRIANGLE).read_bytes()[:5000])
    assert_refuses(mass_command(path), "damaged", HOW_TO_EXPORT)


def test_other_hdf5_file(mass_command, tmp_path):
    path = tmp_path / "other.h5"
    h5py.File(path, "w").close()
    assert_refuses(mass_command(path), "not a feecdb element", HOW_TO_EXPORT)


@pytest.mark.parametrize(
    ("attribute", "value", "cause", "fix"),
    [
        ("format", np.bytes_("feecdb table"), "not a feecdb element", HOW_TO_EXPORT),
        ("format_version", 2, "format_version 2", "the feecdb that wrote the file"),
        ("table_degree", 99, "cannot read tables/99", "feecdb get"),
    ],
)
def test_changed_attribute(mass_command, export, tmp_path, attribute, value, cause, fix):
    path = shutil.copyfile(export(TRIANGLE), tmp_path / "changed.h5")
    with h5py.File(path, "r+") as file:
        file.attrs[attribute] = value
    assert_refuses(mass_command(path), cause, fix)


@pytest.mark.parametrize("options", [(), ("--quadrature-degree", "2")], ids=["none", "too low"])
def test_no_dense_table(mass_command, export, options):
    path = export(WITHOUT_DENSE_TABLE, *options)
    assert_refuses(mass_command(path), "no dense table", "--quadrature-degree 6")


@pytest.mark.parametrize(
    ("arguments", "cause", "fix"),
    [
        ("basis 0.1", "the point has 1 coordinates", "Give 2"),
        ("basis 0.1 0.2 0.3", "the point has 3 coordinates", "Give 2"),
        ("basis 0.1 1/3", '"1/3" is not a coordinate', "finite number"),
        ("basis 0.1 nan", '"nan" is not a coordinate', "finite number"),
        ("basis 0.1 0.2 --vertices", "3 vertices, but there are 0", "one for each vertex"),
        ("orientation 4 5 6 7", "3 vertices, but there are 4", "one for each vertex"),
        ("orientation 4 5 6.5", '"6.5" is not a vertex number', "integer"),
        (f"orientation 4 5 {2**63}", "is not a vertex number", "64-bit"),
        ("orientation 4 5 4", "4 is repeated", "its own"),
        ("stiffness", "Usage", "element FILE mass"),
    ],
)
def test_bad_arguments(c_program, export, arguments, cause, fix):
    assert_refuses((c_program, export(TRIANGLE), *arguments.split()), cause, fix)


def test_no_arguments(c_program, fortran_program):
    for program in (c_program, fortran_program):
        assert_refuses((program,), "Usage", HOW_TO_EXPORT)
