"""Abaqus's input files. meshio keeps only the last block of nodes, and knows few types."""

from __future__ import annotations

import re
from collections.abc import Iterator

import numpy as np

from feecdb.arrays import Array
from feecdb.assembly.files.abaqus_keywords import Keyword, Scope, scopes, three_numbers
from feecdb.assembly.files.contents import Cells, Contents, sides
from feecdb.assembly.files.node_orders import Layout, by_count, layout

_SOLID = re.compile(r"(?:[A-Z]{0,3}C3D|CO[HD]3D|SC)(\d+)[A-Z]*\d?")
_PLANE = re.compile(r"(?:[DA]?C(?:PEG|PE|PS|G?AX|2D)|COH2D|S?F?M3D|R3D|D?S|STRI)(\d)\w*")
_LINE = re.compile(r"(?:[TR]|DC)[123]D([23])[A-Z]*|(?:B|PIPE)[23]([123])[A-Z]*")
_SHAPES = {
    _SOLID: dict.fromkeys((4, 10), "tetrahedron")
    | dict.fromkeys((5, 13), "pyramid")
    | dict.fromkeys((6, 15), "prism")
    | dict.fromkeys((8, 20), "hexahedron"),
    _PLANE: dict.fromkeys((3, 6), "triangle") | dict.fromkeys((4, 8, 9), "quadrilateral"),
}
#: The vertices of the faces S1, S2, ….
_SIDES = {
    "triangle": "01 12 20",
    "quadrilateral": "01 12 23 30",
    "tetrahedron": "012 013 123 023",
    "hexahedron": "0123 4567 0154 1265 2376 0374",
    "prism": "012 345 0143 1254 0253",
    "pyramid": "0123 014 124 234 034",
}
#: An element's block, and its row there.
_Place = tuple[int, int]


def _layout_of(kind: str) -> Layout:
    for pattern, shapes in _SHAPES.items():
        if (match := pattern.fullmatch(kind)) and int(match[1]) in shapes:
            found = by_count("vtk", shapes[int(match[1])], int(match[1]))
            assert found
            return found
    if not (match := _LINE.fullmatch(kind)):
        raise ValueError(f"it has elements of the type {kind}, which are not supported")
    return layout("vtk", "interval", 2 if match[1] == "3" or match[2] == "2" else 1)


class _Model:
    """What has been read so far. Labels count within a scope, which is the first of each key."""

    def __init__(self) -> None:
        self.points: list[list[float]] = []
        self.blocks: list[Cells] = []
        self.facets: list[Cells] = []
        self.nodes: dict[tuple[str, int], int] = {}
        self.elements: dict[tuple[str, int], _Place] = {}
        self.sets: dict[tuple[str, str], list[_Place]] = {}
        #: The sets of all scopes by their names, as first spelt.
        self.tags: dict[str, list[_Place]] = {}

    def add_nodes(self, scope: Scope, keyword: Keyword) -> None:
        for row, line in enumerate(keyword.lines, len(self.points)):
            self.nodes[scope.name, int(line[0])] = row
        points = np.array([three_numbers(line[1:4]) for line in keyword.lines])
        self.points += scope.placed(points.reshape(-1, 3)).tolist()

    def add_elements(self, scope: Scope, keyword: Keyword) -> None:
        found = _layout_of(keyword.label("TYPE"))
        rows = _element_rows(keyword.lines, found).tolist()
        places = [(len(self.blocks), i) for i in range(len(rows))]
        for row, place in zip(rows, places, strict=True):
            self.elements[scope.name, row[0]] = place
        nodes = [[self.nodes[scope.name, label] for label in row[1:]] for row in rows]
        self.blocks.append(Cells(found, np.array(nodes, int), {}))
        self._extend_set(scope, keyword, places)

    def add_set(self, scope: Scope, keyword: Keyword) -> None:
        owner = keyword.label("INSTANCE") or scope.name
        listed = (word for line in keyword.lines for word in line)
        words = _generated(keyword.lines) if "GENERATE" in keyword.options else listed
        places = [place for word in words for place in self._members(owner, word)]
        self._extend_set(scope, keyword, places)

    def add_surface(self, scope: Scope, keyword: Keyword) -> None:
        for line in keyword.lines if keyword.label("TYPE") in ("", "ELEMENT") else ():
            if len(line) != 2 or not re.fullmatch(r"[SE]\d", line[1], re.IGNORECASE):
                continue
            side = int(line[1][1]) - 1
            for number, rows in _by_block(self._members(scope.name, line[0])).items():
                block = self.blocks[number]
                vertices = _SIDES[block.layout.cell.name].split()[side]
                self.facets.append(sides(block, rows, vertices, [keyword.options["NAME"]]))

    def _extend_set(self, scope: Scope, keyword: Keyword, places: list[_Place]) -> None:
        if name := keyword.label("ELSET"):
            self.sets.setdefault((scope.name, name), []).extend(places)
            spelt = (tag for tag in self.tags if tag.upper() == name)
            self.tags.setdefault(next(spelt, keyword.options["ELSET"]), []).extend(places)

    def _members(self, scope: str, word: str) -> list[_Place]:
        """Look up an element or a set, perhaps as ``instance.name``."""
        name = word.strip('"').upper()
        if (scope, name) not in self.sets and "." in name:
            scope, _, name = name.rpartition(".")
        return [self.elements[scope, int(name)]] if name.isdecimal() else self.sets[scope, name]

    def contents(self) -> Contents:
        tagged = {tag: _by_block(places) for tag, places in self.tags.items()}
        cells = []
        for number, block in enumerate(self.blocks):
            own = {tag: rows[number] for tag, rows in tagged.items() if number in rows}
            cells.append(Cells(block.layout, block.nodes, dict(own.items())))
        return Contents(np.array(self.points, float).reshape(-1, 3), cells + self.facets)


def read(path: str) -> Contents:
    """Read the nodes, the elements, their sets, and the surfaces that are made of their faces."""
    model = _Model()
    actions = {
        "NODE": model.add_nodes,
        "ELEMENT": model.add_elements,
        "ELSET": model.add_set,
        "SURFACE": model.add_surface,
    }
    for scope in scopes(path):
        for keyword in scope.keywords:
            if keyword.name in actions:
                actions[keyword.name](scope, keyword)
    return model.contents()


def _element_rows(lines: list[list[str]], found: Layout) -> Array:
    """Give each element's label and nodes. A solid's may go on over several lines."""
    width = 1 + len(found.lattice)
    if found.cell.n == 1:
        # A beam may have one more node, for its direction. A middle node stands in the middle.
        rows = np.array([line[:width] for line in lines], int).reshape(-1, width)
        return rows[:, [0, 1, 3, 2]] if found.degree == 2 else rows
    return np.array([word for line in lines for word in line], int).reshape(-1, width)


def _generated(lines: list[list[str]]) -> Iterator[str]:
    for first, last, *step in (list(map(int, line)) for line in lines):
        yield from map(str, range(first, last + 1, *step))


def _by_block(places: list[_Place]) -> dict[int, Array]:
    blocks, rows = np.array(places, int).reshape(-1, 2).T
    return {block: rows[blocks == block] for block in np.unique(blocks).tolist()}
