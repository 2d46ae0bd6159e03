"""Elements for `push_forward` and `to_proxy` of generated source, and the right answers."""

import numpy as np

import feecdb
from support.elements import assert_close
from support.source_files import write_source


class Mapped:
    """An element with a point and a Jacobian, which reverses the orientation."""

    def __init__(self, name, element):
        self.name, self.element = name, element
        self.point = np.arange(1, element.n + 1) / 32
        self.jacobian = np.eye(element.n) + np.random.default_rng(7).random((element.n,) * 2) / 2
        self.jacobian[0] *= -3

    def expected(self):
        """Give the usual formulas for the usual spaces, and else feecdb's own map."""
        e, jacobian = self.element, self.jacobian
        u = e.tabulate([self.point])[0, 0]
        if e.proxy == "div":
            return e.to_proxy(u) @ jacobian.T / np.linalg.det(jacobian)
        return u @ np.linalg.inv(jacobian) if e.proxy == "curl" else e.push_forward(u, jacobian)


def mapped_elements():
    elements = {
        "rt": feecdb.named("RT", "triangle", 2),
        "bdm": feecdb.named("BDM", "tetrahedron", 1),
        "flux_4": feecdb.get("P-", 4, 3, 1),
        "edge_2": feecdb.get("Q-", 2, 1, 1),
        "edge_3": feecdb.get("Y-", 3, 1, 1),
        "two_form": feecdb.get("P-", 4, 2, 1),
        "lagrange": feecdb.get("P", 2, 0, 2),
        "density_1": feecdb.get("P", 1, 1, 1),
        "density_3": feecdb.get("P", 3, 3, 1),
        "scalar": feecdb.named("DG", "triangle", 1, proxy="scalar"),
    }
    return [Mapped(*item) for item in elements.items()]


def write_mapped(folder, language):
    cases = mapped_elements()
    for case in cases:
        write_source(folder, case.element, language, case.name)
    return cases


def check_printed(cases, text):
    """Each line has the vectors of one case, in C order."""
    for case, line in zip(cases, text.splitlines(), strict=True):
        assert_close(np.array(line.split(), float), case.expected().ravel(), 1e-13)
