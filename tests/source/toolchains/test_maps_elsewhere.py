"""The Piola map and the vector proxy in Rust, Octave and the other array libraries."""

import numpy as np
import pytest
from support.elements import assert_close
from support.piola_maps import check_printed, mapped_elements, write_mapped
from support.requirements import imported, tool
from support.source_files import as_module, succeed

import feecdb

RUST = """{{
    use {0}::*;
    let mut u = [[0.0; COMPONENTS]; DIM];
    tabulate(&{1}, &mut u);
    push_forward(&{2}, &mut u);
    to_proxy(&mut u);
    u.iter().flatten().for_each(|value| print!("{{:e}} ", value));
    println!();
}}"""
#: One Jacobian for all points must give the same as one for each.
OCTAVE = """
    u = {0}.tabulate([{1}; {1}]);
    J = [{2}];
    v = {0}.to_proxy({0}.push_forward(J, u));
    each = {0}.to_proxy({0}.push_forward(permute(cat(3, eye(size(J)), J), [3 1 2]), u));
    assert(each(2, :, :), v(2, :, :));
    printf('%.17g ', permute(v(2, :, :), [3 2 1])); printf('\\n');
"""


def test_rust(tmp_path):
    cases = write_mapped(tmp_path, "rust")
    modules = [f"mod {case.name};" for case in cases]
    calls = [RUST.format(case.name, case.point.tolist(), case.jacobian.tolist()) for case in cases]
    (tmp_path / "main.rs").write_text("\n".join([*modules, "fn main() {", *calls, "}"]))
    succeed(tool("rustc"), "--edition=2021", "main.rs", cwd=tmp_path)
    check_printed(cases, succeed("./main", cwd=tmp_path))


def test_octave(tmp_path):
    cases = write_mapped(tmp_path, "matlab")
    script = "".join(
        OCTAVE.format(case.name, case.point.tolist(), ";".join(map(str, case.jacobian.tolist())))
        for case in cases
    )
    octave = tool("octave-cli", package="octave"), "--no-init-file", "--no-history"
    check_printed(cases, succeed(*octave, "--eval", script, cwd=tmp_path))


@pytest.mark.parametrize("library", ["array_api_strict", "torch", "jax.numpy"])
def test_either_argument_chooses_the_array_library(library):
    xp = imported(library)
    for case in mapped_elements():
        module = as_module(case.element)
        given = case.jacobian.astype(np.float32), module.tabulate(case.point.astype(np.float32))
        jacobian, u = map(xp.asarray, given)
        for arguments in (jacobian, u), (given[0], u), (jacobian, given[1]):
            vectors = module.to_proxy(module.push_forward(*arguments))
            assert (type(vectors), vectors.dtype) == (type(u), u.dtype)
            assert_close(np.from_dlpack(vectors), case.expected(), 2e-6)


def test_pytorch_compiles_the_derivative_by_the_jacobian():
    """For J = s I in the plane, a flux is divided by s."""
    torch, module = imported("torch"), as_module(feecdb.named("RT", "triangle", 1))

    def flux(s):
        u = module.tabulate(torch.tensor([0.25, 0.5]))
        return module.to_proxy(module.push_forward(s * torch.eye(2), u))[2]

    slope = torch.compile(torch.func.jacrev(flux), fullgraph=True, backend="aot_eager")
    assert_close(slope(torch.tensor(2.0)).numpy(), [-0.25 / 4, -0.5 / 4], 1e-6)
