"""Running files of source in their languages, and holding what they give against feecdb.

Each language has a driver in tests/source. It reads the numbers of `Case.inputs` from NAME.in,
and writes NAME.out, with a line for each name in `Case.expected`.
"""

import sys
from itertools import combinations
from types import ModuleType

import numpy as np

import feecdb
from feecdb.assembly import Mesh, Space
from feecdb.export.formats import LANGUAGES, as_source
from feecdb.families import FAMILIES
from feecdb.naming.keys import ElementId, variants_of
from support.elements import assert_close, get, points_in
from support.meshes import scrambled, sheared, turns_that_keep
from support.processes import CHECKOUT, run

DRIVERS = CHECKOUT / "tests/source"
POINTS, NUMBERINGS = 3, 6


def _ids(*names):
    elements = [ElementId(feecdb.Key(*name[:4]), *name[4:]) for name in names]
    return [element for element in elements if element.variant in variants_of(element.key)]


#: Every family and variant, every kind of k, n from 1 to 4, and every shape of face.
ELEMENTS = _ids(
    ("P-", 3, 1, 3),
    ("P-", 3, 1, 4, "hierarchical"),
    ("P-", 3, 1, 2, "split"),
    ("P-", 4, 2, 2),
    ("P", 2, 0, 4, "equispaced"),
    ("P", 2, 1, 2),
    ("P", 3, 3, 0),
    ("Q-", 1, 0, 3, "spectral"),
    ("Q-", 3, 1, 2),
    ("Q-", 3, 2, 2, "mimetic"),
    ("Q-", 2, 2, 1),
    ("Q-", 2, 0, 3, "fdm"),
    ("Q-", 4, 2, 2),
    ("S", 3, 1, 2),
    ("S-", 3, 2, 2),
    ("W-", 3, 1, 2),
    ("W-", 4, 2, 2),
    ("TNT", 2, 1, 2),
    ("Y-", 3, 0, 3),
    ("Y-", 3, 1, 2),
    ("PxP-_2x1_2x1", 3, 1, 2),
    ("SxP-_2x1_2x3", 3, 2, 3, "split"),
)


def succeed(*command, cwd, **settings):
    """Run a command, which must not even warn."""
    result = run(*command, cwd=cwd, **settings)
    assert (result.returncode, result.stderr) == (0, ""), result.stdout + result.stderr
    return result.stdout


def write_source(folder, element, language, name):
    path = folder / f"{name}{LANGUAGES[language].suffix}"
    path.write_bytes(as_source(element, language, name))
    return path


def two_cells(cell, rng, turns=None):
    """Give two affine cells that share a facet, turned, mirrored and numbered at random."""
    box = Mesh.box(cell, 2)
    facet_size = max(map(len, cell.faces(cell.n - 1)))
    pair = next(p for p in combinations(box.cells, 2) if len(np.intersect1d(*p)) == facet_size)
    used, cells = np.unique(pair, return_inverse=True)
    mesh = sheared(Mesh(box.vertices[used], cells.reshape(2, -1), cell), rng)
    return scrambled(mesh, rng, turns=turns)


class Case:
    """An element with points, vertex numbers and a mesh, and what feecdb makes of them."""

    def __init__(self, element_id):
        rng = np.random.default_rng(2013)
        self.element = e = get(element_id)
        self.name = element_id.stem.replace("-", "minus").replace(".", "_").lower()
        self.points = points_in(e.cell, POINTS, rng)
        mesh = two_cells(e.cell, rng, turns_that_keep(e) if e.family not in FAMILIES else None)
        self.space = Space(mesh, e)
        others = rng.random((NUMBERINGS - 2, len(e.cell.vertices))).argsort() * 7
        #: The first two rows are those of the mesh.
        self.vertex_ids = np.vstack([mesh.cells, others])
        jacobians = mesh.jacobians(self.points[:1])[:, 0]
        self.volumes = abs(np.linalg.det(jacobians))
        #: For each cell, the matrix that pushes a row of components forward.
        self.maps = np.array([e.push_forward(np.eye(len(e.components)), j) for j in jacobians])

    def inputs(self):
        space = self.space
        return [self.points, self.vertex_ids, self.volumes, self.maps, space.dof_map, space.dim]

    def expected(self):
        e, cell = self.element, self.element.cell
        faces = [
            [d, len(dofs), *dofs, *face]
            for d in range(e.n + 1)
            for face, dofs in zip(cell.faces(d), e.face_dofs[d], strict=True)
        ]
        return {
            "sizes": [e.n, e.k, e.r, e.dim, e.table().degree],
            "vertices": cell.vertices,
            "faces": np.concatenate(faces),
            "quadrature": np.column_stack([e.table().points, e.table().weights]),
            "values": e.tabulate(self.points)[0],
            "d": e.tabulate_d(self.points),
            "derivatives": e.tabulate(self.points, 1)[1:].swapaxes(0, 1),
            "T": [e.orientation(ids).toarray() for ids in self.vertex_ids],
            "inverse_transpose": [e.orientation(ids, True).toarray().T for ids in self.vertex_ids],
            "mass": self.space.mass_matrix().toarray(),
        }

    def write(self, folder, language):
        write_source(folder, self.element, language, self.name)
        numbers = np.concatenate([*map(np.ravel, self.inputs())])
        (folder / f"{self.name}.in").write_text(" ".join(map(repr, numbers.tolist())))

    def check(self, found, tolerance=1e-13):
        expected = self.expected()
        assert found.keys() == expected.keys()
        for name, numbers in found.items():
            assert_close(np.ravel(numbers), np.ravel(expected[name]), tolerance)
        # The d of a closed function of these variants is no mere round-off.
        if self.element.variant == "split":
            is_closed = ~self.element.derivative_matrix().toarray().any(axis=0)
            assert is_closed.any()
            assert not np.reshape(found["d"], expected["d"].shape)[:, is_closed].any()

    def check_output(self, folder, suffix="out", tolerance=1e-13):
        lines = (folder / f"{self.name}.{suffix}").read_text().strip().splitlines()
        found = {name: np.array(words, float) for name, *words in map(str.split, lines)}
        self.check(found, tolerance)


def write_cases(folder, language, elements=ELEMENTS):
    cases = {element: Case(element) for element in elements}
    for case in cases.values():
        case.write(folder, language)
    return cases


STRICT_CPP = ["-Wall", "-Wextra", "-pedantic", "-Wshadow", "-Wdouble-promotion", "-Werror"]


def run_cpp(folder, cases, compiler, *options, number="double"):
    """Compile all the headers into one program, and run it."""
    lines = [f'#include "{DRIVERS / "driver.hpp"}"']
    for case in cases:
        lines += [f'#include "{case.name}.hpp"', f"namespace {case.name} {{"]
        lines += [f'#include "{DRIVERS / "driver.inc"}"', "}"]
    calls = (f'{case.name}::drive<{number}>("{case.name}");' for case in cases)
    (folder / "main.cpp").write_text("\n".join([*lines, "int main() {", *calls, "}\n"]))
    succeed(compiler, *STRICT_CPP, "-fno-exceptions", "-I.", *options, "main.cpp", cwd=folder)
    succeed("./a.out", cwd=folder)


def python_results(module, case, xp=np, array=np.asarray, transformed=lambda function: function):
    """Do as the drivers do, with the arrays that `array` makes from NumPy's."""
    points, ids, identity = map(array, (case.points, case.vertex_ids, np.eye(module.DIM)))
    x, weights = map(array, module.quadrature())
    table = transformed(module.tabulate)(x)
    u = transformed(module.orient)(ids[:2, None, :], table) @ array(case.maps)[:, None, ...]
    scales = array(case.volumes)[:, None, None, None] * weights[:, None, None]
    mass = np.zeros((case.space.dim,) * 2)
    for dofs, matrix in zip(
        case.space.dof_map, np.from_dlpack(xp.sum((scales * u) @ u.mT, axis=1)), strict=True
    ):
        mass[np.ix_(dofs, dofs)] += matrix
    computed = {
        "values": transformed(module.tabulate)(points),
        "d": transformed(module.tabulate_d)(points),
        "derivatives": xp.moveaxis(transformed(module.tabulate_derivatives)(points), 0, 1),
        "T": transformed(module.orient)(ids, identity),
        "inverse_transpose": transformed(module.orient_inverse_transpose)(ids, identity),
    }
    assert all(type(a) is type(points) and a.dtype == points.dtype for a in computed.values())
    faces = [
        [d, len(dofs), *dofs, *face]
        for d in range(module.N + 1)
        for face, dofs in zip(module.FACES[d], module.FACE_DOFS[d], strict=True)
    ]
    return {name: np.from_dlpack(values) for name, values in computed.items()} | {
        "sizes": [module.N, module.K, module.R, module.DIM, module.QUADRATURE_DEGREE],
        "vertices": module.VERTICES,
        "faces": np.concatenate(faces),
        "quadrature": np.column_stack(module.quadrature()),
        "mass": mass,
    }


def as_module(element):
    # torch.compile finds a module by its name, and remembers it.
    name = f"generated_{len(sys.modules)}"
    module = sys.modules[name] = ModuleType(name)
    exec(as_source(element, "python"), vars(module))
    return module
