"""What solvers for flow put into their mesh files besides the mesh."""

import h5py
import pytest
from support.gmsh_meshes import save, session
from support.mesh_files import areas, read_text, volume_of

import feecdb
from feecdb.assembly import read_mesh

#: The rectangle [0, 3] × [0, 2], with its left side marked.
SU2 = """NDIME= 2
NELEM= 1
9 0 1 2 3 0
NPOIN= 4
0 0 0
3 0 1
3 2 2
0 2 3
NMARK= 1
MARKER_TAG= left
MARKER_ELEMS= 1
3 3 0
"""
TWO_MARKERS = SU2.replace("NMARK= 1", "NMARK= 2")
EMPTY = "MARKER_TAG= unused\nMARKER_ELEMS= 0"


@pytest.mark.parametrize(
    "text",
    [
        TWO_MARKERS + EMPTY,
        TWO_MARKERS.replace("MARKER_TAG", EMPTY + "\nMARKER_TAG"),
        SU2 + "FFD_NBOX= 1\nFFD_CORNER_POINTS= 2\n0 0\n3 2\nFFD_SURFACE_POINTS= 1\nleft 0 0 0 0",
        SU2 + "NPERIODIC= 1\nPERIODIC_INDEX= 0\n0 0 0\n0 0 0\n0 0 0\n",
    ],
    ids=["empty marker last", "empty marker first", "design", "no period"],
)
def test_su2_sections_that_add_nothing(text, tmp_path):
    mesh = read_text(text, tmp_path, "wing.su2")
    assert (volume_of(mesh), areas(mesh)["left"]) == (6, 2)
    assert "unused" not in mesh.facet_tags


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (SU2.replace("9 0 1 2 3 0", "30209 0 1 2 3 0"), "cells of the type 30209"),
        (SU2.replace("3 3 0", "209 3 0 1"), "cells of the type 209"),
        (TWO_MARKERS + "MARKER_TAG= SEND_RECEIVE\nMARKER_ELEMS= 1\nSEND_TO= 1\n1 0 1\n", "SEND_TO"),
    ],
    ids=["cell", "facet", "halo"],
)
def test_su2_refusals_name_the_cause(text, cause, tmp_path):
    with pytest.raises(feecdb.InvalidArgument, match=cause):
        read_text(text, tmp_path, "wing.su2")


@pytest.fixture
def cgns(tmp_path):
    """A box of 1 × 2 × 3 with the faces of its bottom, in a file that has no groups."""
    with session(MeshSizeMin=5) as model:
        model.occ.addBox(0, 0, 0, 1, 2, 3)
        model.occ.synchronize()
        model.addPhysicalGroup(3, [1])
        model.addPhysicalGroup(2, [5])
        path = save(tmp_path / "box.cgns", 3)
    with h5py.File(path, "r+") as file:
        for family in labelled(file, "Family_t"):
            del file[family.name]
    return path


def labelled(file, label):
    paths = []
    file.visit(paths.append)
    return [file[path] for path in paths if file[path].attrs.get("label") == label.encode()]


def test_a_cgns_boundary_condition_without_a_family_is_a_tag(cgns):
    with h5py.File(cgns, "r+") as file:
        (bottom,) = (each for each in labelled(file, "BC_t") if each.name.endswith("S_5"))
        del bottom["FamilyName"]
        bottom.attrs.modify("name", b"wall")
        bottom.parent.move("S_5", "wall")
    mesh = read_mesh(cgns)
    assert (volume_of(mesh), areas(mesh)["wall"], mesh.cell_tags) == (6, 2, {})


def test_mixed_cgns_sections_are_refused_with_the_cause(cgns):
    with h5py.File(cgns, "r+") as file:
        for section in labelled(file, "Elements_t"):
            section[" data"][0] = 20  # MIXED
    with pytest.raises(feecdb.InvalidArgument, match="'MIXED' element sections") as refusal:
        read_mesh(cgns)
    assert "meshio" not in str(refusal.value)
