"""Abaqus's files, those that meshio reads, and files that are no meshes."""

import meshio
import numpy as np
import pytest
from support.elements import assert_close

import feecdb
from feecdb.assembly import Space, read_mesh

MESHIO_CELLS = {
    "quad": ([[0, 0, 0], [2, 0, 0], [2, 1, 0], [0, 1, 0]], 2),
    "hexahedron": ([[x, y, z] for z in (0, 3) for x, y in ((0, 0), (2, 0), (2, 1), (0, 1))], 6),
    "wedge": ([[x, y, z] for z in (0, 3) for x, y in ((0, 0), (2, 0), (0, 1))], 3),
    "tetra": ([[0, 0, 0], [2, 0, 0], [0, 1, 0], [0, 0, 3]], 1),
}


@pytest.mark.parametrize("kind", MESHIO_CELLS)
@pytest.mark.parametrize("suffix", ["vtu", "mesh"])
def test_files_of_meshio(kind, suffix, tmp_path):
    vertices, volume = MESHIO_CELLS[kind]
    cells = [("line", [[0, 1]]), (kind, [list(range(len(vertices)))])]
    meshio.write_points_cells(tmp_path / f"one.{suffix}", np.array(vertices, float), cells)
    mesh = read_mesh(tmp_path / f"one.{suffix}")
    points, weights = feecdb.quadrature(mesh.cell, 3)
    assert mesh.vertices.shape[1] == mesh.cell.n
    assert_close(np.sum(weights * mesh.volumes(points)), volume)


def test_an_empty_block_is_no_shape(tmp_path):
    vertices = "Vertices\n4\n0 0 0 0\n1 0 0 0\n0 1 0 0\n0 0 1 0\n"
    cells = "Tetrahedra\n1\n1 2 3 4 9\nHexahedra\n0\nEnd\n"
    (tmp_path / "one.mesh").write_text(f"MeshVersionFormatted 2\nDimension 3\n{vertices}{cells}")
    mesh = read_mesh(tmp_path / "one.mesh")
    assert (mesh.cell.name, list(mesh.cell_tags)) == ("tetrahedron", [9])


PARTS = """*Part, name=Wedge
*Node
1, 0, 0
2, 2, 0
3, 0, 1
*Element, type=CPE3, elset=Rubber
1, 1, 2, 3
*End Part
** Labels start again in each part.
*PART, NAME=Plate
*NODE
1, 5, 0
2, 6, 0
3, 6, 3
4, 5, 3
*ELEMENT, TYPE=CPS4R
1, 1, 2, 3, 4
*END PART
"""
ASSEMBLY = """*Assembly, name=All
*Instance, name=First, part=Wedge
*End Instance
*Instance, name=Turned, part=wedge
10., 0., 0.
10., 0., 0., 10., 0., 1., 90.
*End Instance
*Instance, name=Third, part=Plate
*End Instance
*Elset, elset=Chosen, instance=Turned, generate
1, 1, 1
*Surface, type=ELEMENT, name=Long side
Third.1, S2
*End Assembly
"""


def abaqus(text, folder):
    (folder / "model.inp").write_text(text)
    return read_mesh(folder / "model.inp")


def test_abaqus_parts(tmp_path):
    assert_close(Space.trimmed(abaqus(PARTS, tmp_path), 0, 1).mass_matrix().sum(), 4)


def test_abaqus_instances_sets_and_surfaces(tmp_path):
    (tmp_path / "parts.inp").write_text(PARTS, newline="\r\n")
    mesh = abaqus(f"*Include, input=parts.inp\n{ASSEMBLY}", tmp_path)
    assert {tag: cells.tolist() for tag, cells in mesh.cell_tags.items()} == {
        "Rubber": [0, 1],
        "Chosen": [1],
    }
    assert_close(mesh.vertices[mesh.blocks[0].cells[1]], [[10, 0], [10, 2], [9, 0]])
    assert_close(Space.trimmed(mesh, 0, 1).facet_mass_matrix("Long side").sum(), 3)


def test_a_part_that_is_left_out_is_named(tmp_path):
    with pytest.warns(feecdb.FeecWarning, match="PLATE"):
        abaqus(f"{PARTS}*Instance, name=Only, part=Wedge\n*End Instance\n", tmp_path)


@pytest.mark.parametrize(
    ("name", "text", "message"),
    [
        ("junk.msh", "not a mesh", "cannot read"),
        ("junk.exo", "not a mesh", "cannot read"),
        ("junk.xyz", "not a mesh", "format"),
        ("spring.inp", PARTS.replace("CPE3", "SPRINGA"), "type SPRINGA"),
        ("hole.inp", PARTS.replace("3, 0, 1\n", ""), "uses 3, which it does not define"),
        ("rule.inp", f"{PARTS}*Elgen\n1, 5\n", "ELGEN"),
        ("loop.inp", "*Include, input=loop.inp", "include each other"),
        ("empty.inp", "", "no cells"),
    ],
)
def test_bad_files_are_refused_with_the_cause(name, text, message, tmp_path):
    (tmp_path / name).write_text(text)
    with pytest.raises(feecdb.InvalidArgument, match=message):
        read_mesh(tmp_path / name)


def test_a_missing_file(tmp_path):
    with pytest.raises(feecdb.NotFound, match="no file"):
        read_mesh(tmp_path / "none.msh")
