"""A user's program, written against version 0.3. Never change it to suit a later version.

It makes and uses all that the program for version 0.2 does, and what was new in 0.3. Run as a
script, it pickles the things before and after their use, and the results.
"""

import pickle
import runpy
from pathlib import Path

import numpy as np

import feecdb
from feecdb.assembly import Mesh, Space

EARLIER = runpy.run_path(str(Path(__file__).parents[1] / "release_0_2/program.py"))
field, inside = EARLIER["field"], EARLIER["inside"]

ELEMENTS = [("P-", 3, 1, 2, "split"), ("S", 2, 1, 2, "split"), ("Q-", 2, 1, 3, "fdm")]


def make_things(store, data):
    things = EARLIER["make_things"](store, data)
    db = things["client"]
    things |= {name: db.get(*name[:4], variant=name[4]) for name in ELEMENTS}
    prism, strip = things["W-", 3, 1, 1, "moments"], things["periodic mesh"]
    torus = Mesh.box("triangle", 3, periodic=True)
    return things | {
        "Bloch space": Space.trimmed(torus, 1, 2, "split", wave_vector=[1.1, -0.7]),
        "decaying space": Space.trimmed(strip, 1, 2, "fdm", wave_vector=[0.5 + 0.25j, 0]),
        "antiperiodic space": Space(strip, things[ELEMENTS[2]], phases=[-1]),
        "values operator": things[ELEMENTS[0]].basis_operator(),
        "d operator": things[ELEMENTS[2]].basis_operator("d", 4, "gauss", dtype=np.float32),
        "derivatives operator": prism.basis_operator("derivatives"),
        "factors": prism.tensor_factors(),
    }


def numbers(*shape):
    return np.sin(1.0 + np.arange(np.prod(shape))).reshape(shape)


def use_basis_operator(operator, vertex_count, dim):
    dofs, ids = numbers(2, dim), numbers(2, vertex_count).argsort()
    values = operator.apply(dofs, ids)
    yield from (operator.points, operator.weights, operator.apply(dofs), values)
    yield operator.apply_transpose(values, vertex_ids=ids)


def use_factors(factors):
    yield from (factors.degrees, factors.functions, [cell.name for cell in factors.cells])
    for q, cell in enumerate(factors.cells):
        yield from (
            factors.tabulate(q, 1, inside(cell)),
            factors.tabulate(q, 0, inside(cell), d=True),
        )


def use_element(e):
    yield from use_basis_operator(e.basis_operator("derivatives"), len(e.cell.vertices), e.dim)
    if e.k == 1 and e.family in ("P-", "Q-"):
        scalars = feecdb.get(e.family, e.n, 0, e.r)
        yield scalars.wedge_matrix([1, 2, 3][: e.n], e)
        yield e.contraction_matrix([3, 2, 1][: e.n], scalars)


def use_operators(space):
    x, width = numbers(space.dim), space.mesh.vertices.shape[1]
    tensor = np.eye(width) + np.tri(width)
    a = space.operator(tensor, lambda p: 1 + p[:, 0] ** 2, fixed=space.boundary_dofs)
    yield from (a.shape, a @ x, a.T @ x, a.H @ x, a @ numbers(space.dim, 2), a.diagonal())
    yield space.operator(mass=1 + 2j, stiffness=3, degree=4, rule="gauss", threads=2) @ x
    yield space.matrix(tensor, 2)

    points = space.quadrature(4)
    u, du = points.evaluate(x, vectors=True), points.evaluate(x, d=True)
    yield from (points.points, points.weights, points.cells, u, du)
    yield from (points.integrate(u, vectors=True), points.integrate(du, d=True))
    yield space.operator(points.coefficient(1 + abs(u[:, 0]))) @ x


def use_transfers(space):
    mesh = space.mesh
    yield space.operator(1, 1, dtype=np.float32) @ numbers(space.dim)
    yield Space.trimmed(mesh, 1, 1).transfer_matrix(space)
    yield Space.trimmed(mesh, 0, 1).wedge_matrix(np.eye(mesh.vertices.shape[1])[0], space)


def use_waves(space):
    f = field(2)
    u = space.interpolate(f)
    yield from (space.dim, space.dof_map, space.boundary_dofs, u, space.load_vector(f))
    yield from (space.mass_matrix(), space.stiffness_matrix())
    yield from (space.evaluate_at(u, [[0.9, 0.95]]), np.array(space.error_norm(u, f)))


def use(name, thing):
    """List what a thing gives: arrays, sparse matrices, and plain values."""
    sizes = {"values operator": (4, 20), "d operator": (4, 24), "derivatives operator": (6, 9)}
    if name in sizes:
        return list(use_basis_operator(thing, *sizes[name]))
    if name == "factors":
        return list(use_factors(thing))
    if name in ("Bloch space", "decaying space", "antiperiodic space"):
        return [*use_waves(thing), *use_operators(thing)]
    results = EARLIER["use"](name, thing)
    if isinstance(thing, feecdb.Element):
        results += use_element(thing)
    if name in ("straight space", "surface space", "mixed space"):
        results += [*use_operators(thing), *use_transfers(thing)]
    return results


if __name__ == "__main__":
    import sys

    things = make_things("store", sys.argv[1])
    unused = pickle.dumps(things)
    results = {name: use(name, thing) for name, thing in things.items()}
    Path("unused.pickle").write_bytes(unused)
    Path("used.pickle").write_bytes(pickle.dumps(things))
    Path("results.pickle").write_bytes(pickle.dumps(results))
