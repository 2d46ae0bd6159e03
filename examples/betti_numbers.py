"""The holes of a domain, counted by the cohomology of its finite element complex.

b_k = dim ker d_k − rank d_(k−1), for any family and degree. The mesh is a block with one tunnel
and one cavity, made with Gmsh.
"""

from itertools import pairwise
from pathlib import Path

import numpy as np

import feecdb
from feecdb.assembly import Space, read_mesh

mesh = read_mesh(Path(__file__).parent.parent / "data" / "holed_block.msh")

for first in (feecdb.Key("P-", 3, 0, 1), feecdb.Key("P", 3, 0, 2)):
    spaces = [Space(mesh, feecdb.get(*key)) for key in first.complex()]
    d = [source.derivative_matrix(target) for source, target in pairwise(spaces)]
    ranks = [0, *(np.linalg.matrix_rank((m.T @ m).toarray(), hermitian=True) for m in d), 0]
    betti = [int(space.dim - ranks[k + 1] - ranks[k]) for k, space in enumerate(spaces)]
    print(" → ".join(map(str, first.complex())), "has the Betti numbers", betti)
    assert betti == [1, 1, 1, 0]
