"""What meshio's and Gmsh's readers would pass over in silence, found by a look at the text."""

from __future__ import annotations

import re
from collections.abc import Collection

from feecdb.assembly.files.contents import Unreadable, listed

#: Nastran's cards that start with C and are no elements.
_NOT_ELEMENTS = ("CORD", "CEND", "CSET", "CSUPER", "CLOAD", "CYAX", "CYJOIN", "CAERO")


def nastran_losses(text: str, known_cells: Collection[str]) -> list[str]:
    """Refuse nodes that would be misplaced, and tell of elements that would be left out."""
    bulk = text.find("BEGIN BULK")
    first_line = text.count("\n", 0, max(bulk, 0)) + 1
    left_out: dict[str, int] = {}
    for number, line in enumerate(text[max(bulk, 0) :].split("\n"), first_line):
        if not (match := re.match(r"[A-Za-z][A-Za-z0-9]{,7}", line)):
            continue
        card = match[0].upper()
        if card in ("INCLUDE", "GRDSET", "EGRID", "GRIDG"):
            raise Unreadable(f"line {number}: the card {card} is not supported")
        if card != match[0] and (card == "GRID" or card in known_cells):
            raise Unreadable(f"line {number}: write the card {card} in capitals")
        if card == "GRID" and _third_field(line).strip(" 0"):
            raise Unreadable(
                f"line {number}: a GRID is given in a local coordinate system, which is not "
                "supported; export the nodes in the basic system"
            )
        if card[0] == "C" and card not in known_cells and not card.startswith(_NOT_ELEMENTS):
            left_out.setdefault(card, number)
    cards = [f"{card} (line {number})" for card, number in left_out.items()]
    return [f"the elements {listed(cards)} are left out"] if cards else []


def _third_field(line: str) -> str:
    if "," in line:
        return [*line.split(","), ""][2]
    return line.expandtabs()[24:40] if line.startswith("GRID*") else line.expandtabs()[16:24]


def check_fluent(data: bytes) -> None:
    """Refuse a mesh whose cells are given by their faces, of which meshio reads only the faces."""
    if re.search(rb"^\([23]?0?13\s*\(\s*[1-9a-f]", data, re.MULTILINE):
        raise Unreadable("its cells are given by their faces, which meshio cannot join")


def check_su2(text: str) -> None:
    """Refuse zones, partitions and cells of high order, of which meshio knows nothing."""
    if re.search(r"^[ \t]*NZONE[ \t]*=[ \t]*(?!1\b)\d", text, re.MULTILINE):
        raise Unreadable("it has several zones: save each in a file of its own")
    if re.search(r"^[ \t]*SEND_TO[ \t]*=", text, re.MULTILINE):
        raise Unreadable(
            "its SEND_TO markers join partitions or periodic halo cells, which is not supported: "
            "use the mesh as it was before SU2 added them"
        )
    for rows in re.findall(r"(?:NELEM|MARKER_ELEMS)[ \t]*=.*\n((?:[^=\n]*\n)*+)", text):
        if other := re.search(r"^[ \t]*(?!(?:3|5|9|10|12|13|14)\s)(\d+)", rows, re.MULTILINE):
            raise Unreadable(
                f"it has cells of the type {other[1]}, and only SU2's straight cells are "
                "supported: save a mesh of higher order in Gmsh's format"
            )


def check_vtu_pieces(data: bytes, cells_read: int) -> None:
    """Count the cells, since meshio keeps those of only one piece of a VTU file."""
    counts = re.findall(rb"<Piece[^>]*NumberOfCells=.\s*(\d{1,18})", data)
    if (declared := sum(map(int, counts))) > cells_read:
        raise Unreadable(
            f"meshio reads only {cells_read} of the {declared} cells in its {len(counts)} "
            "pieces: save it as one piece"
        )
