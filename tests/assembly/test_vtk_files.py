"""VTK and Exodus files, held against VTK itself."""

import re
import sys
from concurrent.futures import ThreadPoolExecutor

import meshio
import netCDF4
import numpy as np
import pytest
from support.elements import assert_close
from support.meshes import curved, mixed_box, mixed_square, scrambled, wave
from support.requirements import imported

import feecdb
from feecdb.assembly import Mesh, Space, read_mesh, write_vtu
from feecdb.assembly.files.node_orders import layout
from feecdb.calculus.named_cells import CELLS

model = imported("vtkmodules.vtkCommonDataModel")
common = imported("vtkmodules.vtkCommonCore")
sources = imported("vtkmodules.vtkFiltersSources")
exodus = imported("vtkmodules.vtkIOExodus")
legacy = imported("vtkmodules.vtkIOLegacy")
xml = imported("vtkmodules.vtkIOXML")
numpy_support = imported("vtkmodules.util.numpy_support")
numpy_to_vtk, vtk_to_numpy = numpy_support.numpy_to_vtk, numpy_support.vtk_to_numpy

INSIDE = np.array([0.2, 0.3, 0.15])


def location(cell, point=INSIDE):
    """Give VTK's image of a reference point, and the weights of the cell's nodes there."""
    x, weights = [0.0] * 3, [0.0] * cell.GetNumberOfPoints()
    cell.EvaluateLocation(common.reference(0), point, x, weights)
    return np.array(x), np.array(weights)


def bent_grid(kind, order):
    source = sources.vtkCellTypeSource()
    source.SetCellType(getattr(model, f"VTK_{kind}"))
    source.SetCellOrder(order)
    source.SetOutputPrecision(1)
    source.Update()
    grid = source.GetOutput()
    x = vtk_to_numpy(grid.GetPoints().GetData())
    n = grid.GetCell(0).GetCellDimension()
    x[:, :n] += 0.05 * np.sin(3 * np.roll(x[:, :n], 1, axis=1) + x[:, :n])
    return grid


def saved(grid, path, version=None):
    writer = (
        xml.vtkXMLUnstructuredGridWriter()
        if path.suffix == ".vtu"
        else legacy.vtkUnstructuredGridWriter()
    )
    if path.suffix == ".vtk":
        writer.SetFileTypeToBinary()
        writer.SetFileVersion(version)
    writer.SetInputData(grid)
    writer.SetFileName(str(path))
    assert writer.Write()
    return path


SHAPES = "CURVE", "TRIANGLE", "QUADRILATERAL", "TETRAHEDRON", "HEXAHEDRON", "WEDGE"
QUADRATIC = "EDGE", "TRIANGLE", "QUAD", "TETRA", "HEXAHEDRON", "WEDGE"


@pytest.mark.parametrize(
    ("kind", "order", "name", "version"),
    [(f"LAGRANGE_{shape}", 5, "grid.vtu", None) for shape in SHAPES]
    + [(f"QUADRATIC_{shape}", 2, "grid.vtu", None) for shape in QUADRATIC]
    + [("TRIQUADRATIC_HEXAHEDRON", 2, "grid.vtu", None)]
    + [("LAGRANGE_HEXAHEDRON", 3, "grid.vtk", version) for version in (42, 51)],
)
def test_cells_map_as_in_vtk(kind, order, name, version, tmp_path):
    grid = bent_grid(kind, order)
    mesh = read_mesh(saved(grid, tmp_path / name, version))
    n = mesh.cell.n
    expected = [location(grid.GetCell(i))[0][:n] for i in range(grid.GetNumberOfCells())]
    assert_close(mesh.map([INSIDE[:n]])[:, 0], expected, 1e-11)


def test_an_old_file_has_two_edges_of_the_hexahedron_exchanged(tmp_path):
    path = saved(bent_grid("LAGRANGE_HEXAHEDRON", 3), tmp_path / "grid.vtu")
    new = read_mesh(path).map([INSIDE])[0, 0]
    path.write_bytes(re.sub(rb'version="2\.\d"', b'version="1.0"', path.read_bytes()))
    with pytest.warns(feecdb.FeecWarning, match="fold over"):
        old = read_mesh(path).map([INSIDE])[0, 0]
    assert np.abs(old - new).max() > 1e-3
    assert_close(old, location(loaded(path).GetCell(0))[0], 1e-11)


def test_a_legacy_file_may_have_the_order_of_vtk_8(tmp_path):
    points = layout("old vtk", "hexahedron", 2).lattice / 2
    cells = [("VTK_LAGRANGE_HEXAHEDRON", [range(27)])]
    meshio.write_points_cells(tmp_path / "old.vtk", points, cells, file_format="vtk42")
    assert_close(read_mesh(tmp_path / "old.vtk").map([INSIDE]), [[INSIDE]])


def test_voxels_beside_hexahedra(tmp_path):
    grid, points = model.vtkUnstructuredGrid(), common.vtkPoints()
    points.SetData(numpy_to_vtk(np.indices((2, 2, 3), float).reshape(3, -1)[::-1].T.copy(), True))
    grid.SetPoints(points)
    grid.InsertNextCell(model.VTK_VOXEL, 8, [0, 1, 3, 4, 6, 7, 9, 10])
    grid.InsertNextCell(model.VTK_HEXAHEDRON, 8, [1, 2, 5, 4, 7, 8, 11, 10])
    for name in ("two.vtu", "two.vtk"):
        mesh = read_mesh(saved(grid, tmp_path / name, 42))
        assert_close(Space.trimmed(mesh, 0, 1).mass_matrix().sum(), 2)
    grid.InsertNextCell(model.VTK_TRIANGLE_STRIP, 4, [0, 1, 3, 4])
    with pytest.raises(feecdb.InvalidArgument, match="type 6"):
        read_mesh(saved(grid, tmp_path / "strip.vtu"))


def test_threads_leave_the_standard_streams_alone(tmp_path):
    meshio.write_points_cells(tmp_path / "one.vtu", np.eye(4, 3), [("tetra", [[0, 1, 2, 3]])])
    before = sys.stdout, sys.stderr
    with ThreadPoolExecutor(4) as pool:
        meshes = list(pool.map(read_mesh, [tmp_path / "one.vtu"] * 4))
    assert [len(mesh.cells) for mesh in meshes] == [1] * 4
    assert (sys.stdout, sys.stderr) == before


def loaded(path):
    reader = xml.vtkXMLUnstructuredGridReader()
    reader.SetFileName(str(path))
    reader.Update()
    return reader.GetOutput()


STRAIGHT = {
    "intervals": lambda: Mesh.box("interval", 3),
    "square": lambda: mixed_square(2),
    "box": lambda: mixed_box(2),
    "interval first": lambda: Mesh.product(Mesh.box("interval", 2), Mesh.box("triangle", 2)),
}


@pytest.mark.parametrize("name", STRAIGHT)
def test_results_keep_their_degree_and_cells_are_positive(name, rng, tmp_path):
    mesh = curved(scrambled(STRAIGHT[name](), rng), wave, 2)
    n = mesh.vertices.shape[1]
    space = Space.trimmed(mesh, 0, 3)
    u = rng.normal(size=space.dim) + 1j * rng.normal(size=space.dim)
    write_vtu(tmp_path / "u.vtu", {'u <&> "é': (space, u)})
    grid = loaded(tmp_path / "u.vtu")
    real, imaginary = (
        vtk_to_numpy(grid.GetPointData().GetArray(f'u <&> "é_{part}')) for part in ("real", "imag")
    )
    points, found = [], []
    for cell in map(grid.GetCell, range(grid.GetNumberOfCells())):
        x, weights = location(cell)
        nodes = [cell.GetPointId(i) for i in range(len(weights))]
        points.append(x[:n])
        found.append([weights @ (real + 1j * imaginary)[nodes]])
        steps = [location(cell, INSIDE + 1e-5 * axis)[0] - x for axis in np.eye(3)]
        assert np.linalg.det(np.array(steps)[:n, :n]) > 0
    assert_close(found, space.evaluate_at(u, points), 1e-7)


@pytest.mark.parametrize("k", [1, 2, 3])
def test_forms_are_written_as_vectors(k, rng, tmp_path):
    space = Space.trimmed(scrambled(mixed_box(2), rng), k, 2)

    def field(x):
        return 1 + x[:, ::-1][:, : 1 if k == 3 else 3]

    write_vtu(tmp_path / "u.vtu", {"u": (space, space.interpolate(field, vectors=True))})
    grid = loaded(tmp_path / "u.vtu")
    expected = field(vtk_to_numpy(grid.GetPoints().GetData()))
    found = vtk_to_numpy(grid.GetPointData().GetArray("u"))
    assert_close(found.reshape(expected.shape), expected, 1e-9)


def test_a_higher_degree_comes_closer_on_a_trapezium(tmp_path):
    space = Space.trimmed(Mesh([[0, 0], [1, 0], [0, 1], [1, 0.5]], [[1, 0, 3, 2]]), 1, 1)
    u, errors = np.arange(1.0, 5), []
    for degree in (None, 4, 10):
        write_vtu(tmp_path / "u.vtu", {"u": (space, u)}, degree=degree)
        grid = loaded(tmp_path / "u.vtu")
        x, weights = location(grid.GetCell(0))
        shown = weights @ vtk_to_numpy(grid.GetPointData().GetArray("u"))
        errors.append(np.abs(shown[:2] - space.evaluate_at(u, [x[:2]])).max())
    assert errors[0] > 0.01 > errors[1] > 1e-6 > errors[2]
    with pytest.raises(feecdb.InvalidArgument, match="degree must be"):
        write_vtu(tmp_path / "u.vtu", {"u": (space, u)}, degree=0)


def write_exodus(path, kind, points, side):
    """Write one cell in the block 10, "steel", with one side in the set 20, "wall"."""
    with netCDF4.Dataset(path, "w", format="NETCDF3_64BIT_OFFSET") as file:
        file.setncatts({"api_version": np.float32(5), "version": np.float32(5), "title": ""})
        file.setncatts({"floating_point_word_size": np.int32(8), "file_size": np.int32(1)})
        sizes = {"len_name": 33, "len_string": 33, "time_step": None, "num_dim": 3}
        sizes |= dict.fromkeys(["num_nodes", "num_nod_per_el1"], len(points))
        ones = "num_elem num_el_blk num_el_in_blk1 num_side_sets num_side_ss1"
        for name, size in (sizes | dict.fromkeys(ones.split(), 1)).items():
            file.createDimension(name, size)

        def add(name, dtype, axes, values):
            file.createVariable(name, dtype, axes)[:] = values

        for axis, coordinates in zip("xyz", points.T, strict=True):
            add(f"coord{axis}", "f8", "num_nodes", coordinates)
        add("connect1", "i4", ("num_el_in_blk1", "num_nod_per_el1"), 1 + np.arange(len(points)))
        file["connect1"].elem_type = kind
        add("time_whole", "f8", "time_step", [0])
        add("elem_ss1", "i4", "num_side_ss1", 1)
        add("side_ss1", "i4", "num_side_ss1", side)
        for prefix, axis, number, name in [
            ("eb", "num_el_blk", 10, b"steel"),
            ("ss", "num_side_sets", 20, b"wall"),
        ]:
            add(f"{prefix}_prop1", "i4", axis, number)
            add(f"{prefix}_status", "i4", axis, 1)
            add(
                f"{prefix}_names",
                "S1",
                (axis, "len_name"),
                np.frombuffer(name.ljust(33, b"\0"), "S1"),
            )
            file[f"{prefix}_prop1"].setncattr("name", "ID")


@pytest.mark.parametrize(
    ("kind", "name", "count"),
    [
        ("TETRA10", "tetrahedron", 10),
        ("HEX20", "hexahedron", 20),
        ("HEX27", "hexahedron", 27),
        ("WEDGE15", "prism", 15),
        ("PYRAMID5", "pyramid", 5),
    ],
)
def test_exodus_cells_and_sides_are_those_of_vtk(kind, name, count, rng, tmp_path):
    points = layout("exodus", name, 2).lattice[:count] / 2 + rng.uniform(-0.02, 0.02, (count, 3))
    path, cell = tmp_path / "one.exo", CELLS[name]
    for side in range(1, len(cell.faces(2)) + 1):
        write_exodus(path, kind, points, side)
        reader = exodus.vtkExodusIIReader()
        reader.SetFileName(str(path))
        reader.UpdateInformation()
        reader.SetObjectStatus(reader.SIDE_SET, 0, 1)
        reader.Update()
        solid, face = (reader.GetOutput().GetBlock(i).GetBlock(0).GetCell(0) for i in (0, 4))
        mesh = read_mesh(path)
        assert set(mesh.cell_tags) == {10, "steel"}
        ((_, facet),) = mesh.facet_tags["wall"]
        centre = mesh.vertices[mesh.cells[0, cell.faces(2)[facet]]].mean(axis=0)
        corners = vtk_to_numpy(face.GetPoints().GetData())[: face.GetNumberOfEdges()]
        assert_close(centre, corners.mean(axis=0), 1e-6)  # The reader gives single precision.
    # VTK's coordinates on a pyramid are those of the collapsed cube.
    inside = INSIDE * [0.85, 0.85, 1] if name == "pyramid" else INSIDE
    assert_close(mesh.map([inside])[0, 0], location(solid)[0], 1e-6)
