"""The keywords of an Abaqus input file, with each part written out once for each instance."""

from __future__ import annotations

import os
import re
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from feecdb.arrays import Array
from feecdb.errors import warn

#: These make or move nodes and cells by rules of their own.
_GENERATORS = ("ELGEN", "ELCOPY", "NGEN", "NFILL", "NCOPY", "NMAP")
_INPUT_OPTION = re.compile(r'^\*.*, *input *= *"?([^,"]+)', re.IGNORECASE)


class Keyword(NamedTuple):
    """A line that starts with a star, and the words of the lines below it."""

    name: str
    options: dict[str, str]
    lines: list[list[str]]

    def label(self, option: str) -> str:
        """Give an option that is a name, in which case does not matter."""
        return self.options.get(option, "").upper()


class Scope(NamedTuple):
    """Keywords whose labels belong together: an instance's, or with no name the assembly's."""

    name: str
    keywords: list[Keyword]
    #: The data of *Instance: a translation, and then a rotation.
    position: list[list[str]]

    def placed(self, points: Array) -> Array:
        """Move points (point, 3) to where the instance stands."""
        if self.position:
            points = points + three_numbers(self.position[0])
        if len(self.position) < 2:
            return points
        from scipy.spatial.transform import Rotation

        start, end, (angle,) = np.split(np.array(self.position[1], float), [3, 6])
        axis = (end - start) / np.linalg.norm(end - start)
        turn = Rotation.from_rotvec(angle * axis, degrees=True)
        return start + turn.apply(points - start)  # type: ignore[no-any-return]


def three_numbers(words: list[str]) -> list[float]:
    """Read coordinates, of which those left out are zero."""
    return [*map(float, words), 0, 0][:3]


def _lines(path: str, depth: int = 0) -> Iterator[str]:
    if depth > 20:
        raise ValueError("its *Include files include each other")
    with open(path, encoding="utf-8-sig", errors="replace") as file:
        for line in map(str.strip, file):
            if not line or line.startswith("**"):
                continue
            if not line.upper().startswith("*INCLUDE"):
                yield line
            if included := _INPUT_OPTION.search(line):
                other = os.path.join(os.path.dirname(path), included[1].strip())
                yield from _lines(other, depth + 1)


def _keywords(path: str) -> list[Keyword]:
    keywords = [Keyword("", {}, [])]
    for line in _lines(path):
        words = [word.strip() for word in line.split(",") if word.strip()]
        if line.startswith("*"):
            pairs = (word.partition("=") for word in words[1:])
            options = {key.strip().upper(): value.strip(' "') for key, _, value in pairs}
            keywords.append(Keyword(words[0].lstrip("* ").upper(), options, []))
        else:
            keywords[-1].lines.append(words)
    for name, _, lines in keywords:
        if name in _GENERATORS or (name == "SYSTEM" and lines):
            raise ValueError(f"it uses *{name}, which is not supported")
    return keywords


def scopes(path: str) -> list[Scope]:
    """List the instances, or the parts if there are none, and then all that is outside them."""
    parts: dict[str, list[Keyword]] = {}
    instances: list[Scope] = []
    outside: list[Keyword] = []
    current, used = outside, set()
    for keyword in _keywords(path):
        if keyword.name == "PART":
            current = parts.setdefault(keyword.label("NAME"), [])
        elif keyword.name == "INSTANCE":
            used.add(keyword.label("PART"))
            current = list(parts[keyword.label("PART")])
            instances.append(Scope(keyword.label("NAME"), current, keyword.lines))
        elif keyword.name in ("END PART", "END INSTANCE"):
            current = outside
        else:
            current.append(keyword)
    if not instances:
        instances = [Scope(name, keywords, []) for name, keywords in parts.items()]
    elif unused := sorted(set(parts) - used):
        warn(f"the parts {', '.join(unused)} have no *Instance, and are left out as Abaqus does")
    return [*instances, Scope("", outside, [])]
