"""What the Fortran programs in tests/native must print, under any compiler."""

import numpy as np

import feecdb
from support.compiling import compile_in, library, linked_library, need_hdf5
from support.elements import assert_close
from support.processes import CHECKOUT
from support.requirements import tool

SOURCES = {
    "nedelec": "P- 3 1 2",
    "spectral": "P 1 0 3 --variant spectral",
    "hexahedral": "Q- 3 1 2",
}


def expected_numbers(e):
    x, dofs = 0.05 * np.arange(1, 7).reshape(2, 3), np.arange(1.0, 21)
    jacobian = np.array([[2, 1, 0], [0, 3, 1], [1, 0, 4]])
    curl, d = feecdb.get(*e.key.next()), e.derivative_matrix()
    t = e.orientation([7, 2, 9, 4]).toarray()
    a = (t @ (dofs[:, None] + 100 * dofs) @ t.T).T
    return {
        "vertices": [e.cell.vertices],
        "face": [[2, 3, 4, 19, 2], *e.cell.face_map(3), e.cell.facet_signs[3]],
        "tabulate": [e.tabulate(x, 1)],
        "tabulate_d": [e.tabulate_d(x)],
        "evaluate": [e.evaluate(dofs, x)],
        "trace": [e.tabulate_trace(3, x[:, :2])],
        "curl": [curl.to_proxy(curl.push_forward(e.tabulate_d(x), jacobian))],
        "pulled": [e.tabulate_d(x)],
        "volume": [25],
        "table": [e.table().weights, e.table().d],
        "trace_table": [e.trace_table(0, 2).weights],
        "matrix": [a],
        "cells": [e.apply_orientation(a[:2], [[7, 2, 9, 4], [4, 3, 2, 1]], inverse=True)],
        "interpolate": [e.interpolate(lambda points: points)],
        "transfer": [e.transfer_matrix(child=e.cell.vertices / 2).toarray()],
        "wedge": [2 * np.eye(20)],
        "mass": [t @ e.mass_matrix(jacobian) @ t.T],
        "nodes": [feecdb.get("P", 1, 0, 3, variant="spectral").nodes, 0],
        "d": [d.shape, d.indptr + 1, d.indices + 1, d.data],
    }


def output_of(program, folder, compiler, *arguments):
    """Build a program with the compiled module in `folder`, and run it."""
    source = CHECKOUT / f"tests/native/{program}.f90"
    compile_in(folder, *compiler, source, *arguments, "feecdb.o", *linked_library(), "-o", program)
    return compile_in(folder, f"./{program}")


def check_files(cli, tmp_path, compiler):
    need_hdf5()
    assert not cli("get P- 3 1 2 -o nedelec.h5").status
    nedelec, spectral = feecdb.get("P-", 3, 1, 2), feecdb.get("P", 1, 0, 3, variant="spectral")
    compile_in(tmp_path, *compiler, "-c", library() / "feecdb.f90")
    found = output_of("file_calls", tmp_path, compiler).split()
    assert found == [e.fingerprint for e in (nedelec, nedelec, spectral)]


def check_every_call(cli, tmp_path, compiler, for_program=()):
    """`compiler` is a command with its options."""
    for name, key in SOURCES.items():
        assert not cli(f"get {key} -o {name}.c").status
        compile_in(tmp_path, tool("gcc"), "-c", f"{name}.c", f"-I{library()}")
    compile_in(tmp_path, *compiler, "-c", library() / "feecdb.f90")
    arguments = *for_program, *(f"{name}.o" for name in SOURCES)
    lines = output_of("calls", tmp_path, compiler, *arguments).splitlines()
    printed = {name: words for name, *words in map(str.split, lines)}

    e = feecdb.get("P-", 3, 1, 2)
    for name, arrays in expected_numbers(e).items():
        assert_close(np.array(printed[name], float), np.concatenate([*map(np.ravel, arrays)]))
    assert printed["key"] == ["P-", "3", "1", "2", "2"]
    assert printed["variant"] == ["spectral"]
    assert printed["texts"][0] == e.fingerprint
    assert " ".join(printed["shape"]) == "out must have shape (3, 20, 2, 10), found (3, 20, 2, 4)"
    assert " ".join(printed["closed"]).endswith("an element that is not open")
    assert output_of("operator_calls", tmp_path, compiler, *arguments).split() == ["passed"]
