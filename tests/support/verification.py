"""Compare our elements with the peers', and write the table in docs/verification.md.

`make verification` runs this file.
"""

import re

import numpy as np

import feecdb
from feecdb.element.maps import allowed_proxies
from feecdb.naming.keys import make_key
from support.custom import defined
from support.elements import keys
from support.peers import PEERS, corners, in_feecdb
from support.processes import CHECKOUT

PAGE = CHECKOUT / "docs/verification.md"
TABLE = re.compile(r"(^\|.*\n)+", re.M)
HEADING = [f"| family | cell | {' | '.join(PEERS)} | DOFs, span, traces |", "|---" * 6 + "|"]

#: Each row's family and n, and the highest r for Basix, FIAT and Symfem.
HIGHEST_R = {
    ("P-", 1): (5, 5, 5),
    ("P-", 2): (5, 5, 4),
    ("P-", 3): (4, 4, 3),
    ("P", 2): (5, 5, 4),
    ("P", 3): (4, 4, 2),
    ("Q-", 2): (5, 5, 3),
    ("Q-", 3): (4, 3, 2),
    ("S", 2): (5, 4, 4),
    ("S", 3): (4, 4, 2),
    ("S-", 2): (5, 5, 5),
    ("S-", 3): (4, 4, 3),
    ("TNT", 2): (0, 0, 3),
    ("TNT", 3): (0, 0, 2),
    ("W-", 3): (4, 3, 2),
    ("Y-", 3): (4, 0, 3),
}
#: A row has a label, and the keys to offer each peer.
ROWS = {
    f"{family} {n}": [
        [key for key in keys([0] * (n - 1) + [r], [family]) if key.n == n] for r in highest
    ]
    for (family, n), highest in HIGHEST_R.items()
} | {
    "Q- 3 2x2x1": [make_key("Q-", 3, 0, "2x2x1").complex()] * 3,
    "PxP- 2x1 3x2": [make_key("PxP-", "2x1", 0, "3x2").complex()] * 3,
    "custom.MINI 2": [[feecdb.Key("custom.MINI", 2, 0, 3)]] * 3,
}


def have_one_span(*tables):
    """Compare two tables (point, function, component), whose functions have a size of about 1."""
    first, second = (np.hstack(list(table)) for table in tables)
    both = np.vstack([first, second])
    return (
        len({np.linalg.matrix_rank(m, tol=1e-9) if m.size else 0 for m in (first, second, both)})
        == 1
    )


def differences(cell, r, ours, theirs):
    """Name what differs between two bases, by the method of DefElement's verification."""

    def points_on(face):
        origin, axes = cell.face_map(face)
        if len(face) == 1:
            return origin[None]
        # No function has a degree above r + 1 in any one direction.
        return origin + feecdb.quadrature(cell.face_shape(face), 2 * r + 4)[0] @ axes.T

    *boundary, whole = (face for d in range(cell.n + 1) for face in cell.faces(d))
    points = [points_on(face) for face in (whole, *boundary)]
    ends = np.cumsum([len(each) for each in points])[:-1]

    def tables(basis):
        """Give all functions on the cell, and on each face those that it leaves uncontrolled."""
        inside, *on_faces = np.split(basis.tabulate(np.vstack(points)), ends)
        sizes = np.linalg.norm(inside, axis=(0, 2))[:, None]
        yield inside / sizes
        for face, table in zip(boundary, on_faces, strict=True):
            closure = corners(cell.vertices, face)
            others = [i for own, dofs in basis.dofs.items() if not own <= closure for i in dofs]
            yield (table / sizes)[:, others]

    same_span, *same_traces = map(have_one_span, tables(ours), tables(theirs))
    our_counts, their_counts = (
        {f: len(dofs) for f, dofs in b.dofs.items()} for b in (ours, theirs)
    )
    is_same = {"DOFs": our_counts == their_counts, "span": same_span, "traces": all(same_traces)}
    return [name for name in is_same if not is_same[name]]


def element_of(key):
    return defined("mini") if key.family == "custom.MINI" else feecdb.get(*key)


def comparisons(peer, offered):
    """Yield each key that a peer has, with what differs, once for each vector proxy."""
    for key in offered:
        element = element_of(key)
        for proxy in allowed_proxies(key.n, key.k) or [None]:
            if theirs := PEERS[peer](key, element.cell, proxy):
                yield key, differences(element.cell, key.r, in_feecdb(element, proxy), theirs)


def _listed(numbers):
    low, high = min(numbers), max(numbers)
    is_range = len(set(numbers)) == high - low + 1 > 2
    return f"{low}–{high}" if is_range else ",".join(map(str, sorted(set(numbers))))


def _degrees(compared):
    ks, rs = [key.k for key in compared], [key.r for key in compared]
    return f"k={_listed(ks)} r={_listed(rs)}"


def row(label):
    """Make a row's comparisons, and give its line."""
    family, _, *own_degrees = label.split()
    columns, findings = [], []
    for peer, offered in zip(PEERS, ROWS[label], strict=True):
        results = list(comparisons(peer, offered))
        text = _degrees([key for key, _ in results]) if results else ""
        columns.append(re.sub(r"r=.*", f"r={own_degrees[0]}", text) if own_degrees else text)
        if differing := [key for key, found in results if found]:
            what = ", ".join(dict.fromkeys(name for _, found in results for name in found))
            findings.append(f"{peer} {_degrees(differing)}: other {what}")
    cell = element_of(ROWS[label][-1][0]).cell.name
    return f"| {' | '.join([f'`{family}`', cell, *columns, '; '.join(findings) or 'same'])} |"


if __name__ == "__main__":
    table = "".join(f"{line}\n" for line in [*HEADING, *map(row, ROWS)])
    PAGE.write_text(TABLE.sub(table, PAGE.read_text(encoding="utf-8")), encoding="utf-8")
