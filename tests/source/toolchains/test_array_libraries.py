"""The Python file on arrays of JAX, PyTorch and the standard's strict reference."""

import sys

import numpy as np
import pytest
from support.elements import assert_close
from support.processes import CHECKOUT, run
from support.requirements import imported
from support.source_files import ELEMENTS, Case, as_module, python_results

import feecdb

jax, torch, strict = map(imported, ("jax", "torch", "array_api_strict"))
jax.config.update("jax_enable_x64", True)
jnp = jax.numpy

#: XLA takes a second to compile each function, so it gets the smallest element of each family.
SMALLEST = list(
    {
        e.key.family: e
        for e in sorted(ELEMENTS, key=lambda e: -e.key.dim)
        if e.key.n > 1 and e.key.k < e.key.n
    }.values()
)
KINDS = [e for e in ELEMENTS if str(e) in ("P- 3 1 3", "W- 3 1 2", "Y- 3 1 2")]


def in_single_precision(make):
    return lambda array: make(array.astype(np.float32) if array.dtype == float else array)


@pytest.mark.parametrize("element", ELEMENTS, ids=str)
def test_the_standard_and_pytorch(element):
    case = Case(element)
    module = as_module(case.element)
    case.check(python_results(module, case, strict, strict.asarray))
    case.check(python_results(module, case, torch, torch.tensor))
    case.check(python_results(module, case, torch, in_single_precision(torch.tensor)), 2e-5)


@pytest.mark.parametrize("element", SMALLEST, ids=str)
def test_jax_under_jit(element):
    case = Case(element)
    case.check(python_results(as_module(case.element), case, jnp, jnp.asarray, jax.jit))


def test_jax_keeps_single_precision():
    case = Case(KINDS[-1])
    array = in_single_precision(jnp.asarray)
    case.check(python_results(as_module(case.element), case, jnp, array, jax.jit), 2e-5)


@pytest.mark.parametrize("element", KINDS, ids=str)
@pytest.mark.parametrize("library", ["jax", "torch"])
def test_grad_through_the_orientation_under_vmap(library, element):
    case = Case(element)
    e, module, ids = case.element, as_module(case.element), case.vertex_ids[:3]

    def energy(x, vertex_ids):
        return (module.orient(vertex_ids, module.tabulate(x)) ** 2).sum() / 2

    if library == "jax":
        found = jax.jit(jax.vmap(jax.grad(energy)))(case.points, ids)
    else:
        found = torch.vmap(torch.func.grad(energy))(torch.tensor(case.points), torch.tensor(ids))
    u, *slopes = (e.apply_orientation(table, ids) for table in e.tabulate(case.points, 1))
    assert_close(np.asarray(found), np.einsum("pic,apic->pa", u, slopes))


def test_pytorch_compiles_it_as_one_graph():
    case = Case(KINDS[1])
    module = as_module(case.element)

    def oriented(x, ids):
        return module.orient(ids, module.tabulate(x))

    compiled = torch.compile(oriented, fullgraph=True, backend="aot_eager")
    found = compiled(torch.tensor(case.points), torch.tensor(case.vertex_ids[0]))
    assert_close(found.numpy(), oriented(case.points, case.vertex_ids[0]))


@pytest.mark.parametrize("key", [("P", 2, 0, 1), ("W-", 3, 1, 1), ("Y-", 3, 0, 1)], ids=str)
def test_pytorch_differentiates_forward_and_compiles_backward(key):
    element = feecdb.get(*key)
    module, ids = as_module(element), torch.arange(len(element.cell.vertices)).flip(0)
    points = torch.tensor([[0.125, 0.25, 0.5], [0.25, 0.125, 0.25]])[:, : element.n]
    slopes = element.orientation(ids.numpy()).toarray() @ element.tabulate(points.numpy(), 1)[1:]
    expected = np.moveaxis(slopes, 0, -1)

    def oriented(x):
        return module.orient(ids, module.tabulate(x))

    forward = torch.func.jacfwd(oriented)(points[0])
    assert forward.dtype == torch.float32
    assert_close(forward.numpy(), expected[0], 2e-6)
    torch.compiler.reset()
    backward = torch.vmap(torch.func.jacrev(oriented))
    compiled = torch.compile(backward, fullgraph=True, backend="aot_eager")
    assert_close(compiled(points).numpy(), expected, 2e-6)


@pytest.mark.parametrize("element", KINDS, ids=str)
@pytest.mark.parametrize("xp", [strict, torch, jnp], ids=lambda xp: xp.__name__)
def test_integers_serve_as_points_and_data(xp, element):
    e = Case(element).element
    module, ids = as_module(e), np.arange(len(e.cell.vertices))[::-1].copy()
    values = module.tabulate(xp.asarray(e.cell.vertices.astype(int)))
    assert_close(np.from_dlpack(values), e.tabulate(e.cell.vertices)[0], 2e-5)
    matrix = module.orient(xp.asarray(ids), xp.asarray(np.eye(e.dim, dtype=int)))
    assert_close(np.from_dlpack(matrix), e.orientation(ids), 2e-5)


@pytest.mark.parametrize("mode", ["jacrev", "jacfwd"])
@pytest.mark.parametrize("r", [1, 2])
def test_slopes_at_the_apex_in_single_precision(mode, r):
    element = feecdb.get("Y-", 3, 0, r)
    tabulate, apex = as_module(element).tabulate, np.array([0, 0, 1], np.float32)
    in_jax, in_torch = getattr(jax, mode)(tabulate), getattr(torch.func, mode)(tabulate)
    expected = np.moveaxis(element.tabulate([apex], 1)[1:, 0], 0, -1)
    if r == 1:
        assert_close(expected[:, 0, 2], [-0.75, -0.25, -0.25, 0.25, 1])
    for found in in_jax(jnp.asarray(apex)), jax.jit(in_jax)(apex), in_torch(torch.tensor(apex)):
        assert_close(np.asarray(found), expected, 2e-6)


@pytest.mark.parametrize("element", KINDS, ids=str)
def test_results_stay_on_their_device(element):
    case = Case(element)
    module, ids = as_module(case.element), case.vertex_ids[:3]
    for xp, device in (strict, strict.Device("device1")), (torch, torch.device("meta")):
        points = xp.asarray(case.points, device=device)
        for vertex_ids in (ids, xp.asarray(ids, device=device)):
            assert module.orient(vertex_ids, module.tabulate_derivatives(points)).device == device


def test_vertex_numbers_may_pass_32_bits_where_jax_has_no_more():
    case = Case(KINDS[0])
    ids, identity = 2**32 * case.vertex_ids[2], np.eye(case.element.dim)
    with jax.enable_x64(False):
        found = as_module(case.element).orient(ids, jnp.asarray(identity))
    assert_close(np.asarray(found), case.element.orientation(ids), 1e-6)


def test_the_example_confirms_its_derivative(tmp_path):
    result = run(sys.executable, CHECKOUT / "examples/jax/cavity_shape.py", cwd=tmp_path)
    assert result.returncode == 0, result.stderr
    assert "differences" in result.stdout
