"""Spaces of products, on products of meshes and on cells that are turned against each other."""

from itertools import combinations_with_replacement, pairwise

import numpy as np
import pytest
from scipy.linalg import eigh
from support.elements import assert_close, get
from support.meshes import curved, mixed_square, scrambled, sheared, turns_that_keep, wave
from support.products import IN_ALL_VARIANTS

import feecdb
from feecdb import Cell, InvalidArgument, Key
from feecdb.assembly import Mesh, Space

#: The 0-forms of one complex of each family.
FACTORS = [
    Key("P-", 2, 0, 2),
    Key("P", 2, 0, 3),
    Key("Q-", 2, 0, 2),
    Key("S", 2, 0, 2),
    Key("S-", 2, 0, 3),
    Key("TNT", 2, 0, 1),
    Key("W-", 3, 0, 1),
    Key("P-", 1, 0, 3),
]


def hodge_spectra(spaces):
    """Give the eigenvalues of the Hodge Laplacian on each space of a complex."""
    masses = [space.mass_matrix().toarray() for space in spaces]
    laplacians = [np.zeros_like(mass) for mass in masses]
    for k, (source, target) in enumerate(pairwise(spaces)):
        d = source.derivative_matrix(target).toarray()
        weak = masses[k + 1] @ d
        laplacians[k] += d.T @ weak
        laplacians[k + 1] += weak @ np.linalg.solve(masses[k], weak.T)
    return [eigh(*pair, eigvals_only=True) for pair in zip(laplacians, masses, strict=True)]


def assert_kunneth(of_product, of_first, of_second):
    for k, found in enumerate(of_product):
        pairs = [
            (a, of_second[k - i]) for i, a in enumerate(of_first) if 0 <= k - i < len(of_second)
        ]
        sums = np.concatenate([np.add.outer(*pair).ravel() for pair in pairs])
        assert_close(found, np.sort(sums), 1e-10)


def spaces_on(mesh, key, variant="moments"):
    return [Space(mesh, feecdb.get(*each, variant=variant)) for each in key.complex()]


def renumbered(mesh, rng):
    numbers = rng.permutation(len(mesh.vertices))
    return Mesh(mesh.vertices[numbers.argsort()], {b.cell: numbers[b.cells] for b in mesh.blocks})


def small_mesh(cell, rng):
    """Two cells, which a product keeps affine."""
    divisions = [1 + (max(cell.factors) == 1)] + [1] * (cell.n - 1)
    return scrambled(sheared(Mesh.box(cell, divisions), rng), rng)


@pytest.mark.parametrize(
    "factors",
    [pair for pair in combinations_with_replacement(FACTORS, 2) if pair[0].n + pair[1].n < 6],
    ids=lambda pair: " x ".join(map(str, pair)),
)
def test_kunneths_formula(factors, rng):
    meshes = [small_mesh(factor.cell, rng) for factor in factors]
    families, dimensions, _, degrees = zip(*factors, strict=True)
    key = feecdb.get(families, dimensions, 0, degrees).key
    spaces = spaces_on(renumbered(Mesh.product(*meshes), rng), key)
    of_factors = map(hodge_spectra, map(spaces_on, meshes, factors))
    assert_kunneth(hodge_spectra(spaces), *of_factors)


@pytest.mark.parametrize("variant", ["moments", "hierarchical", "split"])
def test_kunneths_formula_on_a_mixed_periodic_mesh(variant, rng):
    plane, ring = scrambled(mixed_square(2), rng), Mesh.box("interval", 3, periodic=True)
    mesh = Mesh.product(plane, ring)
    of_product = hodge_spectra([Space.trimmed(mesh, k, (2, 2, 1), variant) for k in range(4)])
    of_plane = hodge_spectra([Space.trimmed(plane, k, 2) for k in range(3)])
    assert_kunneth(of_product, of_plane, hodge_spectra(spaces_on(ring, Key("P-", 1, 0, 1))))
    elements = {str(e.key) for e in Space.trimmed(mesh, 1, (2, 2, 1)).elements}
    assert elements == {"W- 3 1 2x1", "Q- 3 1 2x2x1"}


def test_bdm_and_serendipity_conform_when_extruded(rng):
    plane, line = scrambled(mixed_square(2), rng), Mesh.box("interval", 2)
    mesh = renumbered(Mesh.product(plane, line), rng)
    extruded = [[feecdb.get((f, "P-"), (2, 1), k, (2, 2)) for f in "PS"] for k in range(4)]
    in_plane = [[feecdb.get(f, 2, k, 2 - k) for f in "PS"] for k in range(3)]
    assert_kunneth(
        hodge_spectra([Space(mesh, pair) for pair in extruded]),
        hodge_spectra([Space(plane, pair) for pair in in_plane]),
        hodge_spectra(spaces_on(line, Key("P-", 1, 0, 2))),
    )


def test_bloch_waves_on_a_product():
    """Each layer's eigenvalues shift by those of the interval at its wave number."""
    square, ring = Mesh.box("quadrilateral", 1), Mesh.box("interval", 3, periodic=True)

    def spectrum(mesh, r, **phases):
        space = Space.trimmed(mesh, 0, r, **phases)
        return eigh(space.stiffness_matrix().toarray(), space.mass_matrix().toarray())[0]

    sums = np.add.outer(spectrum(square, (2, 1)), spectrum(ring, 3, phases=[1j]))
    found = spectrum(Mesh.product(square, ring), (2, 1, 3), phases=[1j])
    assert_close(found, np.sort(sums.ravel()), 1e-11)


@pytest.mark.parametrize("name", [e for e in IN_ALL_VARIANTS if e.key.k < e.key.n], ids=str)
def test_turning_the_cells_changes_no_eigenvalue(name, rng):
    element = get(name)
    box = Mesh.box(element.cell, [2, 1, 2, 1][: element.n])

    def spectrum(space):
        return eigh(space.stiffness_matrix().toarray(), space.mass_matrix().toarray())[0]

    plain = Space(box, feecdb.get(*element.key))
    space = Space(scrambled(box, rng, turns=turns_that_keep(element)), element)
    assert_close(spectrum(space), spectrum(plain), 1e-9)
    x = rng.normal(size=space.dim)
    assert_close(space.operator(1, 2) @ x, space.matrix(1, 2) @ x)
    assert_close(space.operator(1, 2).diagonal(), space.matrix(1, 2).diagonal())


@pytest.mark.parametrize("k", range(3))
def test_prisms_that_have_their_axes_in_different_orders(k, rng):
    box = Mesh.box("prism", 2)
    upright, interval_first = box.cells[::2], box.cells[1::2][:, [0, 3, 1, 4, 2, 5]]
    mesh = renumbered(Mesh(box.vertices, {"prism": upright, Cell((1, 2)): interval_first}), rng)
    first, second = feecdb.get("W-", 3, k, (2, 3)), feecdb.get("P-xP-", "1x2", k, "3x2")
    spectra = [
        eigh(space.stiffness_matrix().toarray(), space.mass_matrix().toarray())[0]
        for space in (Space(mesh, [first, second]), Space(box, first))
    ]
    assert_close(*spectra, 1e-10)


@pytest.mark.parametrize("k", range(3))
def test_neighbours_that_disagree_on_the_degrees_are_named(k):
    box = Mesh.box("hexahedron", [3, 1, 1])
    cells = box.cells.copy()
    cells[2] = cells[2][[0, 1, 4, 5, 2, 3, 6, 7]]  # y and z are exchanged.
    with pytest.raises(InvalidArgument, match=r"cells 1 and 2 have different trace elements"):
        Space(Mesh(box.vertices, cells), feecdb.get("Q-", 3, k, (2, 2, 1)))
    assert Space(Mesh(box.vertices, cells), feecdb.get("Q-", 3, k, (1, 2, 2))).dim


@pytest.mark.parametrize(
    "others", [(("Q-", 3, 1, "2x2x2"), "moments"), (("Q-", 3, 1, "2x2x1"), "spectral")], ids=str
)
def test_shapes_that_disagree(others):
    mesh = Mesh.product(mixed_square(2), Mesh.box("interval", 1))
    elements = feecdb.get("W-", 3, 1, (2, 1)), feecdb.get(*others[0], variant=others[1])
    with pytest.raises(InvalidArgument, match=r"cells \d and \d .* do not fit together"):
        Space(mesh, elements)


def test_the_product_keeps_tags_and_curves():
    flat = mixed_square(2)
    bottom = [[0, 1], [1, 2]]
    bent = curved(flat, wave, 2)
    cells = {block.cell: block.nodes for block in bent.blocks}
    plane = Mesh(bent.vertices, cells, cell_tags={"a": [0, 3]}, facet_tags={"wall": bottom})
    line = Mesh([[0], [1], [3]], [[0, 1], [1, 2]], cell_tags={"b": [1]}, facet_tags={"lid": [[2]]})
    mesh = Mesh.product(plane, line)
    space, in_plane = Space.trimmed(mesh, 0, 1), Space.trimmed(plane, 0, 1)

    def measure(of, tag):
        masks = np.zeros(sum(len(block.cells) for block in of.mesh.blocks))
        masks[of.mesh.cell_tags[tag]] = 1
        return of.mass_matrix(coefficient=masks, degree=8).sum()

    area = in_plane.mass_matrix(degree=8).sum()
    assert [block.degree for block in mesh.blocks] == [2, 2]
    assert_close(measure(space, "a"), 3 * measure(in_plane, "a"))
    assert_close(measure(space, "b"), 2 * area)
    assert_close(space.facet_mass_matrix("lid", degree=8).sum(), area)
    length = in_plane.facet_mass_matrix("wall", degree=12).sum()
    assert_close(space.facet_mass_matrix("wall", degree=12).sum(), 3 * length)


def test_what_cannot_be_multiplied():
    line = Mesh.box("interval", 1)
    with pytest.raises(InvalidArgument, match="pyramid cannot be a factor"):
        Mesh.product(Mesh.box("pyramid", 1), line)
    with pytest.raises(InvalidArgument, match="expected two meshes"):
        Mesh.product(line, 3)
    with pytest.raises(InvalidArgument, match="same within a simplex"):
        Space.trimmed(Mesh.box("prism", 1), 1, (1, 2, 2))
