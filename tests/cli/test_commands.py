"""The commands, as a user types them."""

import contextlib
import csv
import io
import json
import os
import pty
import subprocess
import sys
import tracemalloc
from fractions import Fraction
from pathlib import Path

import h5py
import numpy as np
import pytest
import sympy
from support.elements import assert_close
from support.files import flip_in
from support.processes import FEECDB, environment, run

import feecdb
from feecdb.assembly import Mesh
from feecdb.element.core import core_of
from feecdb.element.kernel import describe_kernel
from feecdb.export import output


def test_version(cli):
    assert cli("--version") == (0, f"feecdb {feecdb.__version__} ({describe_kernel()})\n", "")


@pytest.mark.parametrize("words", ["P- 3 2 2", "pminus 3 2 2", "P⁻ 3 2 2", "rt Tetrahedron 2"])
def test_the_summary(cli, words):
    status, out, err = cli(f"get {words}")
    assert (status, err) == (0, "")
    for fact in (
        "P- 3 2 2",
        "RT 2",
        "H(div)",
        "15: 3 on each of 4 triangles, 3 inside",
        "P- 3 3 2",
    ):
        assert fact in out


def test_hdf5_is_written_here_and_holds_the_stores_file(cli, tmp_path, root):
    assert cli("get S 3 1 2 --format hdf5 --store", root) == (0, f"{tmp_path / 'S_3_1_2.h5'}\n", "")
    exported, stored = (
        feecdb.load(folder / "S_3_1_2.h5") for folder in (tmp_path, root / "elements/S")
    )
    assert core_of(exported).record.attributes == core_of(stored).record.attributes
    for name, array in core_of(stored).record.arrays.items():
        assert np.array_equal(core_of(exported).record.arrays[name], array)
    Path("out").mkdir()
    for arguments, path in ("-f HDF5 -o out", "out/S_3_1_2.h5"), ("-o mine.hdf5", "mine.hdf5"):
        assert cli(f"get S 3 1 2 {arguments}").status == 0
        assert feecdb.load(path) == feecdb.get("S", 3, 1, 2)


@pytest.mark.parametrize(
    ("short", "name"),
    [
        ("tri", "triangle"),
        ("quad", "quadrilateral"),
        ("Tet", "tetrahedron"),
        ("hex", "hexahedron"),
        ("wedge", "prism"),
    ],
)
def test_a_cell_has_a_short_name(cli, short, name):
    summary = cli(f"get DG {name} 0").out
    assert cli(f"get Discontinuous Lagrange {short} 0") == (0, summary, "")
    assert feecdb.named("CG", short, 1).cell.name == name
    assert Mesh.box(short, 1).blocks[0].cell.name == name
    assert np.array_equal(feecdb.quadrature(short, 2)[0], feecdb.quadrature(name, 2)[0])


def test_a_format_may_be_named_by_its_suffix(cli):
    assert feecdb.load(cli("get P 1 0 1 --format h5").out.strip()).dim == 2
    assert cli("get P 1 0 1 -f TEX") == cli("get P 1 0 1 -f latex")
    np.save("points.npy", [[0.25]])
    assert h5py.is_hdf5(cli("tabulate P 1 0 1 --points points.npy -f h5").out.strip())


def test_a_pipe_as_output_is_written_to_and_not_replaced(cli):
    os.mkfifo("pipe")
    with subprocess.Popen(["cat", "pipe"], stdout=subprocess.PIPE) as reader:
        assert cli("get P 1 0 1 -f json -o pipe").status == 0
        assert json.load(reader.stdout)["dim"] == 2
    assert Path("pipe").is_fifo()


def test_json_keeps_exact_fractions(cli):
    document = json.loads(cli("get P- 3 1 3 --format json").out)

    def exact(matrix):
        rows = np.repeat(range(matrix["shape"][0]), np.diff(matrix["indptr"]))
        dense = np.zeros(matrix["shape"], object)
        dense[rows, matrix["indices"]] = list(map(Fraction, matrix["values"]))
        return dense

    part = document["arrays"]["parts"]["0"]
    assert np.array_equal(exact(part["dof_matrix"]) @ exact(part["coefficients"]).T, np.eye(45))
    assert (document["dim"], document["classical_names"][0]) == (45, "N1curl 3")


def test_npz(cli):
    cli("get Q- 2 1 2 --format npz")
    with np.load("Q-_2_1_2.npz", allow_pickle=False) as file:
        assert (str(file["family"]), int(file["dim"])) == ("Q-", 12)
        assert np.array_equal(file["tables/4/values"], feecdb.get("Q-", 2, 1, 2).table().values)


def test_latex(cli):
    assert r"$\varphi_{0} = (- y + 1)\,dx + x\,dy$" in cli("get P- 2 1 1 --format latex").out
    assert r"$\varphi_{0} = 2\,dx \wedge dy$" in cli("get P 2 2 0 --format latex").out
    assert r"$\varphi_{0} = dx$" in cli("get P 1 1 0 --format latex").out
    polynomial = feecdb.get("P", 2, 0, 3).basis([4])[0][0]
    assert (
        f"= {sympy.latex(polynomial.as_expr(), order='grlex')}$" in cli("get P 2 0 3 -f latex").out
    )


def test_dense_tables_are_written_in_slabs(cli, monkeypatch):
    element = feecdb.get("Q-", 4, 1, 3)
    monkeypatch.setattr(output, "SLAB_BYTES", 2**20)
    tracemalloc.start()
    assert cli("get Q- 4 1 3 -o big.h5 --quadrature-degree 6 --quadrature-degree 9").status == 0
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < Path("big.h5").stat().st_size / 5
    with h5py.File("big.h5") as file:
        for degree in (6, 9):
            for name in ("points", "weights", "values", "d"):
                assert_close(
                    file[f"tables/{degree}/{name}"][()], getattr(element.table(degree), name)
                )
    assert_close(feecdb.load("big.h5").table().d, element.table().d)


@pytest.mark.parametrize(
    ("line", "status", "message"),
    [
        ("get X 3 1 2", 2, "the families are P-, P, Q-, S, S-, W-"),
        ("get S 3 4 2", 2, "from 0 to 3, found 4"),
        ("get S 3 -1 2", 2, "from 0 to 3, found -1"),
        ("get S 3 1 1.5", 2, "r must be a whole number"),
        ("get S 12 6 40", 2, "past the limits"),
        ("get P- 3 2 0", 2, "Raviart–Thomas is r = 1"),
        ("get S 3 1", 2, "expected FAMILY N K R"),
        ("get RT tetrahedron 2 1", 2, "expected FAMILY N K R"),
        ("get RT cube 2", 2, "the cells are"),
        ("get S 3 1 2 --fromat json", 2, "no such option: --fromat"),
        ("get S 3 1 2 --format xml", 2, "choose from summary, hdf5"),
        ("get S 3 1 2 -o element.xyz", 2, "give --format"),
        ("get S 3 1 2 -f json --quadrature-degree 3", 2, "need --format hdf5"),
        ("get S 3 1 2 -f hdf5 --quadrature-degree 400", 2, "the limit is 16 GB"),
        ("get S 3 1 2 -o missing/element.h5", 1, "cannot write missing/element.h5"),
        ("get S 3 1 2 --no-compute --store none", 1, "is not in the store"),
        ("get Q- 4 2 4 -f latex", 2, "the limit for LaTeX"),
        ("plot S 3 1 2 --basis 48", 2, "from 0 to 47"),
        ("plot S 3 1 2 -o dofs.gif", 2, ".png, .svg, .pdf"),
        ("list --family X", 2, "unknown family"),
        ("list --n -1", 2, "n must be a whole number"),
        ("populate --max-r -1", 2, "must be a whole number"),
        ("populate --max-r 2.5", 2, "--max-r"),
        ("populate --min-r 4 --max-r 2", 2, "≥ 4"),
        ("populate -n 2 --max-n 3", 2, "either"),
        ("populate --min-r 70 --dry-run", 2, "past the limits"),
        ("verify --store none", 1, "there is no store"),
        ("remove S 3 1 2 --store none", 1, "there is no store"),
        ("serve --store http://127.0.0.1:1", 2, "needs a folder"),
    ],
)
def test_bad_input_gets_a_clear_error_and_leaves_nothing(cli, tmp_path, line, status, message):
    result = cli(line)
    assert (result.status, result.out) == (status, "")
    assert message in result.err
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize(
    ("module", "line", "extra"),
    [
        ("matplotlib", "plot P 1 0 1", "plot"),
        ("fastapi", "serve", "service"),
        ("distributed", "populate --store new -n 1 --scheduler tcp://127.0.0.1:1", "cluster"),
    ],
)
def test_a_missing_extra_gives_the_install_command(cli, monkeypatch, module, line, extra):
    monkeypatch.setitem(sys.modules, module, None)
    result = cli(line)
    assert (result.status, f'pip install ".[{extra}]"' in result.err) == (1, True)


def test_list(cli, small_store):
    table = cli("list --family p- -k 1 --store", small_store).out.splitlines()
    assert table[1].split()[:6] == ["P-", "2", "1", "1", "3", "H(curl)"]
    assert table[1].endswith("N1curl 1, RT 1")
    rows = json.loads(cli("list --format json --max-dim 3 --store", small_store).out)
    assert [row["dim"] for row in rows] == [3, 3, 1, 3, 1, 3]
    as_text = [{name: str(value) for name, value in row.items()} for row in rows]
    assert (
        list(csv.DictReader(io.StringIO(cli("list -f csv --max-dim 3 --store", small_store).out)))
        == as_text
    )
    assert "feecdb populate" in cli("list --max-dim 0 --store", small_store).out


def test_no_line_of_help_is_cut_short(cli, monkeypatch):
    monkeypatch.setenv("COLUMNS", "80")
    commands = cli("--help").out.partition("Commands:")[2]
    assert "populate" in commands
    assert "..." not in commands


def test_text_from_a_file_is_no_spreadsheet_formula(cli, filled):
    with h5py.File(filled / "elements" / "S" / "S_2_1_2.h5", "r+") as file:
        file.attrs["feecdb_version"] = np.bytes_("=1+1")
    assert cli("reindex --store", filled) == (0, "indexed 13 elements\n", "")
    assert cli("list -f csv --family S -k 1 -r 2 --store", filled).out.endswith(",'=1+1\n")


def test_verify_repair_and_remove(cli, filled):
    assert cli("verify --store", filled) == (0, "all 13 elements are sound\n", "")
    flip_in(filled / "elements" / "S" / "S_2_1_2.h5", "d/values")
    status, out, err = cli("verify --store", filled)
    assert (status, out.startswith("S 2 1 2: "), "--repair" in err) == (1, True, True)
    assert cli("reindex --store", filled).status == 1
    assert "(repaired)\nall 13" in cli("verify --repair --jobs 2 --store", filled).out
    assert cli("remove RT triangle 1 --store", filled) == (0, "removed P- 2 1 1\n", "")
    assert cli("remove P- 2 1 1 --store", filled).status == 1


def test_populate(cli, root):
    line = "populate --family S,q- --family W- --min-n 2 --max-n 3 --min-k 3 --max-r 1 --jobs 2"
    assert cli(line, "--dry-run", "--store", root).out.startswith("4 elements, about ")
    assert not root.exists()
    status, out, err = cli(line, "--store", root)
    assert (status, out.startswith("4 built, 0 already stored, 0 failed")) == (0, True)
    assert err.splitlines()[-1] == "100%  4/4 elements"
    assert "\x1b" not in err
    assert "; 0 of them" in cli(line, "--dry-run", "--store", root).out


def test_a_terminal_gets_a_bar(root):
    ours, theirs = pty.openpty()
    command = [*FEECDB, "populate", "--family", "P", "-n", "1", "--max-r", "1", "--store", root]
    # A terminal's buffer is small, so it must be read while the command runs.
    process = subprocess.Popen(
        command, stderr=theirs, stdout=subprocess.DEVNULL, env=environment(TERM="xterm")
    )
    os.close(theirs)
    shown = ""
    with open(ours, errors="replace") as terminal, contextlib.suppress(OSError):
        while character := terminal.read(1):
            shown += character
    assert process.wait() == 0
    assert "━━━" in shown
    assert "3/3 elements" in shown


def test_an_ascii_terminal():
    result = run(*FEECDB, "get", "P", 2, 2, 1, PYTHONIOENCODING="ascii")
    assert (result.returncode, result.stderr) == (0, "")


@pytest.mark.parametrize("options", [(), ("--quadrature-degree", 7)])
def test_an_exported_file_alone_gives_stokes_theorem(cli, options):
    assert not cli("get W- 3 2 2 -o prism.h5", *options).status
    with h5py.File("prism.h5") as file:
        degree = options[1] if options else file.attrs["table_degree"]
        signs = file["faces/sign"][()][file["faces/dimension"][()] == 2]
        traces = [file[f"traces/{degree}/{facet}"] for facet in range(5)]
        fluxes = [trace["weights"][()] @ trace["values"][..., 0] for trace in traces]
        table = file[f"tables/{degree}"]
        integrals = table["weights"][()] @ table["d"][..., 0]
        assert np.allclose(signs @ fluxes, integrals, rtol=0, atol=1e-14)
        assert np.abs(fluxes).max() > 0.5
