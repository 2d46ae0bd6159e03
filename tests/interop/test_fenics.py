"""Custom Basix elements, and kernels that FFCx compiles from them."""

import basix
import basix.ufl
import ffcx.codegeneration.jit
import numpy as np
import pytest
import ufl
from support.elements import assert_close, get, keys, points_in, with_variants
from support.requirements import tool

import feecdb


def in_basix_order(element):
    """List our DOFs as Basix numbers them, matching faces by their vertices."""
    topology = basix.topology(basix.CellType[element.cell.name])
    return [
        i
        for d, faces in enumerate(topology)
        for face in faces
        for i in element.face_dofs[d][element.cell.faces(d).index(tuple(face))]
    ]


KEYS = keys([3, 3, 3])
CASES = [(key, None) for key in KEYS] + [(key, "div") for key in keys([0, 3]) if key[1:3] == (2, 1)]


@pytest.mark.parametrize(("key", "proxy"), CASES, ids=str)
def test_basix_finds_our_basis(key, proxy, rng):
    element, points = feecdb.get(*key), points_in(key.cell, 6, rng)
    expected = element.to_proxy(element.tabulate(points, 1), proxy)[:, :, in_basix_order(element)]
    assert_close(element.to_basix(proxy).tabulate(1, points), expected, 1e-11)


@pytest.mark.parametrize(
    "key", [("P-", 3, 1, 3), ("P", 3, 2, 2), ("S-", 3, 1, 3), ("S", 3, 0, 4)], ids=str
)
def test_basix_derives_our_orientation_for_a_reversed_edge(key):
    element = feecdb.get(*key)
    dofs = element.face_dofs[1][0]
    ours = element.orientation([1, 0, *range(2, len(element.cell.vertices))]).toarray()[
        np.ix_(dofs, dofs)
    ]
    assert_close(element.to_basix().entity_transformations()["interval"][0], ours)


@pytest.mark.parametrize(
    ("name", "cell", "family"),
    [("RT", "triangle", "RT"), ("N1curl", "tetrahedron", "N1E"), ("NCF", "hexahedron", "RT")],
)
def test_the_name_decides_the_map_and_the_degrees_are_basixs(name, cell, family):
    ours = feecdb.named(name, cell, 2).to_basix()
    theirs = basix.create_element(
        basix.ElementFamily[family], basix.CellType[cell], 2, basix.LagrangeVariant.legendre
    )
    for fact in (
        "map_type",
        "embedded_subdegree",
        "embedded_superdegree",
        "entity_dofs",
    ):
        assert getattr(ours, fact) == getattr(theirs, fact)
    assert ours.sobolev_space.name == {"RT": "HDiv", "N1E": "HCurl"}[family]


def test_ffcx_kernels_give_our_mass_and_curl_curl_matrices(tmp_path, rng):
    tool("cc")
    element = feecdb.get("S-", 3, 1, 3)
    domain = ufl.Mesh(basix.ufl.element("Lagrange", "hexahedron", 1, shape=(3,)))
    space = ufl.FunctionSpace(domain, element.to_ufl())
    u, v = ufl.TrialFunction(space), ufl.TestFunction(space)
    dx = ufl.dx(degree=6)
    forms = [ufl.inner(u, v) * dx, ufl.inner(ufl.curl(u), ufl.curl(v)) * dx]
    compiled, module, _ = ffcx.codegeneration.jit.compile_forms(
        forms, cache_dir=tmp_path, cffi_extra_compile_args=["-O0"]
    )
    jacobian = np.eye(3) + 0.2 * rng.normal(size=(3, 3))
    corners = np.ascontiguousarray(element.cell.vertices @ jacobian.T)
    d = element.derivative_matrix()
    expected = [
        element.mass_matrix(jacobian),
        d.T @ feecdb.get("S-", 3, 2, 3).mass_matrix(jacobian) @ d,
    ]
    ffi, order = module.ffi, in_basix_order(element)
    for form, matrix in zip(compiled, expected, strict=True):
        found = np.zeros((element.dim, element.dim))
        result, geometry = (ffi.cast("double *", array.ctypes.data) for array in (found, corners))
        form.form_integrals[0].tabulate_tensor_float64(
            result, ffi.NULL, ffi.NULL, geometry, ffi.NULL, ffi.NULL, ffi.NULL
        )
        assert_close(found, matrix.toarray()[np.ix_(order, order)], 1e-11)


@pytest.mark.parametrize("adapter", ["to_basix", "to_ufl", "to_skfem"])
def test_four_dimensions_are_refused_with_the_reason(adapter):
    with pytest.raises(feecdb.InvalidArgument, match="no cells above three dimensions"):
        getattr(feecdb.get("P-", 4, 1, 1), adapter)()


def test_a_prism_with_its_interval_first_is_refused_with_the_reason():
    with pytest.raises(feecdb.InvalidArgument, match="exchange the factors"):
        feecdb.get(("P-", "P-"), (1, 2), 1, (2, 2)).to_basix()


@pytest.mark.parametrize("name", with_variants([key for key in KEYS if key.r == 3]), ids=str)
def test_basix_finds_each_variant(name, rng):
    element, points = get(name), points_in(name.key.cell, 6, rng)
    expected = element.to_proxy(element.tabulate(points))[:, :, in_basix_order(element)]
    theirs = element.to_basix()
    assert_close(theirs.tabulate(0, points), expected, 1e-11)
    if element.nodes is not None and not element.proxy:
        assert theirs.interpolation_is_identity


def test_scalar_n_forms_and_single_precision():
    element = feecdb.named("DG", "triangle", 1)
    assert element.to_basix().map_type == basix.MapType.L2Piola
    theirs = element.to_basix("scalar", dtype="float32")
    assert (theirs.map_type, theirs.dtype) == (basix.MapType.identity, np.float32)
    with pytest.raises(feecdb.InvalidArgument, match="float64 or float32"):
        element.to_ufl(dtype=complex)


@pytest.mark.parametrize("k", [0, 1, 2])
@pytest.mark.parametrize(("family", "variant"), [("P-", "split"), ("S", "split"), ("Q-", "fdm")])
def test_basix_derives_our_orientation_for_a_reflected_face(family, variant, k):
    element = feecdb.get(family, 3, k, 4, variant=variant)
    dofs, shape = element.face_dofs[2][0], element.cell.face_shape(0)
    ours = element.orientation([0, 2, 1, *range(3, len(element.cell.vertices))]).toarray()
    _, reflection = element.to_basix().entity_transformations()[shape.name]
    assert_close(reflection, ours[np.ix_(dofs, dofs)], 1e-11)
