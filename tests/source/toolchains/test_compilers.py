"""Files of source under g++, clang++, nvcc, rustc, clippy and Octave."""

import re
import sys
from pathlib import Path

import pytest
from support.processes import CHECKOUT, run
from support.requirements import imported, tool
from support.source_files import DRIVERS, ELEMENTS, run_cpp, succeed, write_cases, write_source

import feecdb

#: A simplex with its sums written out and one with tables, a product, and the pyramid.
KINDS = [
    e for e in ELEMENTS if str(e) in ("P 2 1 2", "P- 3 1 4 hierarchical", "W- 3 1 2", "Y- 3 1 2")
]


@pytest.fixture(scope="module")
def headers(tmp_path_factory):
    folder = tmp_path_factory.mktemp("cpp")
    return folder, write_cases(folder, "cpp")


def test_clang_with_sanitizers(headers):
    folder, cases = headers
    options = "-std=c++20", "-fsanitize=address,undefined", "-fno-sanitize-recover=all"
    run_cpp(folder, cases.values(), tool("clang++", package="clang"), *options)
    for case in cases.values():
        case.check_output(folder)


@pytest.mark.parametrize(
    ("number", "compiler", "level", "tolerance"),
    [
        ("float", "g++", "-O2", 2e-5),
        ("long double", "clang++", "-O1", 1e-13),
        ("Dual", "g++", "-O0", 1e-13),
    ],
)
def test_other_number_types(headers, number, compiler, level, tolerance):
    folder, cases = headers[0], [headers[1][element] for element in KINDS]
    assert len(cases) == 4
    run_cpp(folder, cases, tool(compiler), level, number=number)
    for case in cases:
        case.check_output(folder, tolerance=tolerance)


KERNEL = """
#include "{0}.hpp"
namespace {0} {{
template <class T> __global__ void kernel(const long *ids, T *out) {{
    T x[n], u[n * dim * components], du[dim * d_components + 1];
    vertex(threadIdx.x, x);
    const T weight = quadrature(threadIdx.x, x);
    tabulate(x, u);
    orient(ids, u, components);
    push_forward(out, u);
    to_proxy(u);
    out[0] = weight * u[face(1, threadIdx.x % face_count(1)).first_dof];
    tabulate_d(x, du);
    orient_inverse_transpose(ids, du, d_components);
    tabulate_derivatives(x, u);
    out[1] = u[threadIdx.x] + du[threadIdx.x];
}}
template __global__ void kernel(const long *, {1} *);
}}
"""


def test_nvcc_compiles_kernels(headers):
    folder, cases = headers
    numbers = "float", "float", "double", "double"
    kernels = map(KERNEL.format, (cases[element].name for element in KINDS), numbers)
    (folder / "kernels.cu").write_text("".join(kernels))
    from_pip = map(str, Path(sys.prefix).glob("lib/*/site-packages/nvidia/cu*/bin/nvcc"))
    nvcc = tool(*from_pip, "nvcc", package="the Python package nvidia-cuda-nvcc")
    succeed(nvcc, "--Werror", "all-warnings", "-c", "kernels.cu", cwd=folder)
    assert (folder / "kernels.o").read_bytes().count(b"kernel") >= len(KINDS)


def test_clang_compiles_kernels_as_hip(headers):
    """Without ROCm's headers, which define these three words and the thread's number."""
    folder, cases = headers
    words = (f"#define __{w}__ __attribute__(({w}))\n" for w in ("host", "device", "global"))
    thread = "__device__ struct { int x; } threadIdx;\n"
    kernels = (KERNEL.format(cases[element].name, "double") for element in KINDS)
    (folder / "kernels.hip").write_text("".join([*words, thread, *kernels]))
    options = "--offload-arch=gfx906", "--cuda-device-only", "-nogpuinc", "-nogpulib", "-O1", "-S"
    succeed(tool("clang++", package="clang"), *options, "kernels.hip", "-o", "hip.s", cwd=folder)
    assert (folder / "hip.s").read_text().count(".amdhsa_kernel ") == len(KINDS)


@pytest.fixture(scope="module")
def modules(tmp_path_factory):
    folder = tmp_path_factory.mktemp("rust")
    return folder, write_cases(folder, "rust")


def test_rust(modules):
    folder, cases = modules
    lines, calls = [], []
    for element, case in cases.items():
        name, driver = case.name, DRIVERS / "driver.rs"
        lines.append(
            f'mod {name}; mod for_{name} {{ use crate::{name}::*; include!("{driver}"); }}'
        )
        calls.append(f'for_{name}::drive::<{"f32" if element == KINDS[1] else "f64"}>("{name}");')
    (folder / "main.rs").write_text("\n".join([*lines, "fn main() {", *calls, "}"]))
    succeed(tool("rustc"), "--edition=2021", "main.rs", cwd=folder)
    succeed("./main", cwd=folder)
    for element, case in cases.items():
        case.check_output(folder, tolerance=2e-5 if element == KINDS[1] else 1e-13)


def test_rust_alone_and_without_std_passes_clippy(modules):
    folder, cases = modules
    names = [case.name for case in cases.values()]
    (folder / "all.rs").write_text("#![no_std]\n" + "".join(f"pub mod {n};\n" for n in names))
    options = "--crate-type=lib", "--emit=metadata", "-Dwarnings"
    clippy = tool("clippy-driver", package="rust-clippy")
    succeed(clippy, *options, "--edition=2021", "-Dclippy::all", "all.rs", cwd=folder)
    succeed(tool("rustc"), *options, f"{names[0]}.rs", cwd=folder)


WITHOUT_STD = """
#![no_std]
#[panic_handler]
fn panic(_: &core::panic::PanicInfo) -> ! { loop {} }
#[no_mangle]
pub extern "C" fn first_function(x: f64, y: f64) -> f64 {
    let mut u = [[0.0]; element::DIM];
    element::tabulate(&[x, y], &mut u);
    u[0][0]
}
"""


def test_rust_as_a_crate_of_a_program_without_std(tmp_path):
    write_source(tmp_path, feecdb.get("P", 2, 0, 1), "rust", "element")
    (tmp_path / "program.rs").write_text(WITHOUT_STD)
    rustc = tool("rustc"), "--edition=2021", "-O", "-Cpanic=abort"
    succeed(*rustc, "--crate-type=lib", "element.rs", cwd=tmp_path)
    crate = "--extern=element=libelement.rlib"
    succeed(*rustc, "--crate-type=staticlib", crate, "program.rs", cwd=tmp_path)
    main = (
        "double first_function(double, double); int main() { return 8 * first_function(.5, .125); }"
    )
    (tmp_path / "main.c").write_text(main)
    succeed(tool("cc"), "main.c", "libprogram.a", "-Wl,--gc-sections", cwd=tmp_path)
    assert run("./a.out", cwd=tmp_path).returncode == 3


DUAL_FLOATS = """
mod element;
#[derive(Clone, Copy)]
struct D(f32, f32);
macro_rules! rule { ($name:ident, $method:ident, $f:expr) => {
    impl std::ops::$name for D { type Output = D; fn $method(self, b: D) -> D { $f(self, b) } }
} }
rule!(Add, add, |a: D, b: D| D(a.0 + b.0, a.1 + b.1));
rule!(Sub, sub, |a: D, b: D| D(a.0 - b.0, a.1 - b.1));
rule!(Mul, mul, |a: D, b: D| D(a.0 * b.0, a.1 * b.0 + a.0 * b.1));
rule!(Div, div, |a: D, b: D| D(a.0 / b.0, (a.1 * b.0 - a.0 * b.1) / (b.0 * b.0)));
impl element::Number for D { fn of(value: f64) -> D { D(value as f32, 0.0) } }
fn main() {
    let mut u = [[D(0.0, 0.0)]; element::DIM];
    element::tabulate(&[D(0.0, 0.0), D(0.0, 0.0), D(1.0, 1.0)], &mut u);
    u.iter().for_each(|row| print!("{:.5} ", row[0].1));
}
"""


def test_rust_with_dual_floats_at_the_apex(tmp_path):
    write_source(tmp_path, feecdb.get("Y-", 3, 0, 1), "rust", "element")
    (tmp_path / "main.rs").write_text(DUAL_FLOATS)
    succeed(tool("rustc"), "main.rs", cwd=tmp_path)
    slopes = succeed("./main", cwd=tmp_path).split()
    assert list(map(float, slopes)) == [-0.75, -0.25, -0.25, 0.25, 1]


def test_octave(tmp_path):
    octave, cases = tool("octave-cli", package="octave"), write_cases(tmp_path, "matlab").values()
    # With this warning as an error, Octave refuses its own extensions of MATLAB's operators.
    strict = "".join(
        f"warning('error', 'Octave:language-extension'); {case.name}.DIM;"
        "warning('off', 'Octave:language-extension');"
        for case in cases
    )
    calls = "".join(f"drive('{case.name}');" for case in cases)
    options = "--no-init-file", "--no-history", "--path", DRIVERS
    succeed(octave, *options, "--eval", strict + calls, cwd=tmp_path)
    for case in cases:
        case.check_output(tmp_path)


def test_the_examples_of_the_manual(tmp_path):
    tool("rustc"), tool("octave-cli", package="octave"), imported("jax")
    page = (CHECKOUT / "docs/source.md").read_text()
    for name, code in re.findall(r"<!-- file: (\S+) -->\n```\w+\n(.*?)```", page, re.S):
        (tmp_path / name).write_text(code)
    scripts = re.findall(r"<!-- not run: `make source` runs it -->\n```sh\n(.*?)```", page, re.S)
    assert len(scripts) == 3
    for script in scripts:
        result = run(tool("bash"), "-ec", script, cwd=tmp_path)
        assert result.returncode == 0, result.stderr
