"""Hierarchical bases: V_r = V_(r−1) ⊕ ker(Π_(r−1) on V_r), with Π the commuting projection.

On each face, the functions of level s are those combinations of its functions of degree s which
the DOFs of degree s − 1 do not see. The DOFs of level s are the coordinates of (Π_s − Π_(s−1)) u.
In one dimension these are the integrated Legendre polynomials.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from feecdb.exact import derived
from feecdb.exact.definition import Definition
from feecdb.exact.dofs import Dofs
from feecdb.exact.dual import Part, dual_basis, prove_dual
from feecdb.exact.expansions import ModalForms
from feecdb.exact.inverse import kernel
from feecdb.exact.matrix import Matrix
from feecdb.families.variants import MOMENTS
from feecdb.lazy import lazy


class HierarchicalDefinition(Definition):
    """An element that is put together from those of all degrees up to its own."""

    @lazy
    def dofs(self) -> Dofs:
        """The DOFs."""
        return self._hierarchy[0]

    @lazy
    def part(self) -> Part:
        """The basis with its proof."""
        return self._hierarchy[1]

    @lazy
    def _hierarchy(self) -> tuple[Dofs, Part]:
        least = self.family.least_r(self.cell.n, self.k)
        degrees = [self.but(r=s, variant=MOMENTS) for s in range(least, self.r + 1)]
        if not degrees[-1].dofs.neighbours:
            return hierarchy([(each.dofs, each.part) for each in degrees], least)
        # The functions must have the traces of the neighbours' hierarchical functions.
        all_dofs = [derived.derived_dofs(each, self.variant) for each in degrees]
        parts = map(dual_basis, (each.shape_functions for each in degrees), all_dofs)
        dofs, part = hierarchy(list(zip(all_dofs, parts, strict=True)), least)
        neighbours = {shape: derived.neighbour(self, shape).dofs for shape in dofs.neighbours}
        return replace(dofs, neighbours=neighbours), part


def hierarchy(elements: Sequence[tuple[Dofs, Part]], least_r: int) -> tuple[Dofs, Part]:
    """Combine the elements of consecutive degrees, whose DOFs are nested face by face."""
    top_dofs, top = elements[-1]
    modes = top.basis.modes
    bases = [part.basis.in_modes(modes).matrix for _, part in elements]
    on_modes = [dofs.matrix(modes) for dofs, _ in elements[:-1]] + [top.functionals.matrix]
    # The DOFs of each degree, as combinations of those of the highest.
    of_top = [functionals @ top.basis.matrix.T for functionals in on_modes]

    functions, combinations, faces = [bases[0]], [of_top[0]], [elements[0][0].numbers.owners]
    for s in range(1, len(elements)):
        unseen, free = kernel(on_modes[s - 1] @ bases[s].T)
        of_lower = on_modes[s].take(free) @ bases[s - 1].T
        functions.append(unseen @ bases[s])
        combinations.append(Matrix.sum([of_top[s].take(free), -of_lower @ of_top[s - 1]]))
        faces.append(elements[s][0].numbers.owners[free])

    levels = least_r + np.arange(len(elements)).repeat(list(map(len, faces)))
    order = np.concatenate(faces).argsort(kind="stable")
    basis, combination = Matrix.stack(functions).take(order), Matrix.stack(combinations).take(order)
    dof_matrix = combination @ top.functionals.matrix
    prove_dual(dof_matrix, basis)
    if top_dofs.combination is not None:
        combination @= top_dofs.combination
    part = Part(ModalForms(modes, top_dofs.k, basis), ModalForms(modes, top_dofs.k, dof_matrix))
    return replace(top_dofs, combination=combination, levels=levels[order]), part
