"""Round-off against exact evaluation, and the conditioning of the mass matrix."""

import math

import numpy as np
from flint import fmpq

import feecdb
from benchmarks.peers import basix_element, random_points
from benchmarks.report import row, table

KEYS = [(f, 3, k, r) for f in ("P-", "P", "S") for k in (1, 2) for r in (3, 6, 9, 12)]
KEYS += [("Q-", 3, k, r) for k in (1, 2) for r in (3, 6, 9)] + [("S", 3, 0, 6), ("S", 3, 0, 12)]
KEYS += [("P-", 3, 0, 6), ("P-", 3, 0, 12)]


def exact_values(polynomials, points):
    """Evaluate forms in rational arithmetic, and round once: (point, form, component)."""
    terms = [[p.as_dict(native=True) for p in form] for form in polynomials]
    exponents = {alpha for form in terms for component in form for alpha in component}
    values = []
    for point in points.tolist():
        x = [fmpq(*c.as_integer_ratio()) for c in point]
        powers = {alpha: math.prod(map(pow, x, alpha)) for alpha in exponents}
        values.append(
            [[float(sum(c * powers[a] for a, c in p.items())) for p in form] for form in terms]
        )
    return np.array(values)


def condition(mass):
    scale = 1 / np.sqrt(mass.diagonal())
    eigenvalues = np.linalg.eigvalsh(scale[:, None] * mass * scale)
    return eigenvalues[-1] / eigenvalues[0]


def errors(element, peer):
    """Give each library's error in a function that both hold, relative to its largest value.

    Basix has no exact basis to compare with, so each takes the exact values at its own
    interpolation points, interpolates, and evaluates. That tests its basis against its DOFs.
    """
    rng = np.random.default_rng(0)
    forms = element.basis(rng.choice(element.dim, 3).tolist())
    function = [[sum(form[c] for form in forms) for c in range(len(element.components))]]
    points = np.vstack([random_points(element.cell, 30), element.cell.vertices])
    exact = exact_values(function, points)[:, 0]
    ours = element.evaluate(element.interpolate(lambda x: exact_values(function, x)[:, 0]), points)[
        0
    ]
    dofs = (
        peer.interpolation_matrix
        @ element.to_proxy(exact_values(function, peer.points)[:, 0]).T.ravel()
    )
    theirs = element.from_proxy(dofs @ peer.tabulate(0, points)[0])
    return [np.abs(found - exact).max() / np.abs(exact).max() for found in (ours, theirs)]


def table_error(element):
    """Give the worst error of a sample of tabulated functions, each relative to its size."""
    chosen = np.linspace(0, element.dim - 1, 20).astype(int).tolist()
    points = np.vstack([random_points(element.cell, 30), element.cell.vertices])
    exact = exact_values(element.basis(chosen), points)
    error = np.abs(element.tabulate(points)[0][:, chosen] - exact)
    return (error.max(axis=(0, 2)) / np.abs(exact).max(axis=(0, 2))).max()


def run():
    columns = "element", "table's error", "round trip", "Basix's", "condition", "Basix's"
    table("Accuracy and conditioning", *columns)
    for key in KEYS:
        element = feecdb.get(*key)
        peer = basix_element(element.key)  # The round trip shows how well they agree.
        # Basix expands its basis in orthonormal polynomials, so this is its mass matrix.
        theirs = condition(peer.coefficient_matrix @ peer.coefficient_matrix.T)
        ours = condition(element.mass_matrix().toarray())
        found = (f"{error:.0e}" for error in (table_error(element), *errors(element, peer)))
        row(
            element.key,
            *found,
            f"{ours:.4g}" + (" (worse)" if ours > 1.001 * theirs else ""),
            f"{theirs:.4g}",
        )
