"""A tabulation at a user's points, as HDF5, npz or CSV, written in slabs."""

from __future__ import annotations

import math
import zipfile
from collections.abc import Iterator
from typing import Any, TextIO

import numpy as np

from feecdb.arrays import Array
from feecdb.calculus.indices import graded
from feecdb.element.element import Element
from feecdb.errors import whole_number
from feecdb.export.output import new_hdf5, point_slabs, replacing

SUFFIXES = {"hdf5": ".h5", "npz": ".npz", "csv": ".csv"}
#: Every derivative of every element is zero from here on.
MAX_DERIVATIVES = 65


class Tabulation:
    """``element.tabulate(points, derivatives)``, never held whole."""

    def __init__(self, element: Element, points: Array, derivatives: int) -> None:
        self.element, self.points = element, points
        self.derivatives = whole_number("derivatives", derivatives, 0, MAX_DERIVATIVES)
        count = math.comb(element.n + derivatives, element.n)
        self.shape = count, len(points), element.dim, len(element.components)

    def write(self, path: str, form: str) -> None:
        """Write one of the formats in `SUFFIXES`."""
        size = math.prod(self.shape) * (24 if form == "csv" else 8)
        with replacing(path, size) as temporary:
            if form == "csv":
                with open(temporary, "w", encoding="ascii") as file:
                    self.write_csv(file)
            else:
                (self._write_hdf5 if form == "hdf5" else self._write_npz)(temporary)

    def _slabs(self) -> Iterator[tuple[slice, Array]]:
        for slab in point_slabs(self.shape, 1):
            yield slab, self.element.tabulate(self.points[slab], self.derivatives)

    def _facts(self) -> dict[str, Any]:
        return self.element.key._asdict() | {"variant": self.element.variant}

    def _labels(self) -> dict[str, Array]:
        return {
            "points": self.points,
            "derivatives": np.array(graded(self.element.n, self.derivatives)),
            "components": np.array(self.element.components, int),
        }

    def _write_hdf5(self, path: str) -> None:
        with new_hdf5(path) as file:
            file.attrs.update(self._facts())
            file.update(self._labels())
            values = file.create_dataset("values", self.shape, "<f8")
            for slab, table in self._slabs():
                values[:, slab] = table

    def _write_npz(self, path: str) -> None:
        with zipfile.ZipFile(path, "w") as archive:
            for name, array in (self._facts() | self._labels()).items():
                with archive.open(f"{name}.npy", "w", force_zip64=True) as file:
                    np.save(file, array)
            with archive.open("values.npy", "w", force_zip64=True) as file:
                header = {"descr": "<f8", "fortran_order": False, "shape": self.shape}
                np.lib.format.write_array_header_1_0(file, header)
                # A zip member is written in order, so each derivative takes a pass of its own.
                for derivative in range(self.shape[0]):
                    for _, table in self._slabs():
                        file.write(table[derivative].astype("<f8").tobytes())

    def write_csv(self, file: TextIO) -> None:
        """Write a line for each point, derivative and DOF, with a column for each component."""
        n, components = self.element.n, self.element.components
        names = ["u" + "".join(map(str, sigma)) for sigma in components]
        axes = [f"{letter}{i}" for letter in "xd" for i in range(n)]
        file.write(",".join(["point", *axes, "dof", *names]) + "\n")
        orders = [",".join(map(str, order)) for order in graded(n, self.derivatives)]
        for slab, table in self._slabs():
            for i, point in enumerate(self.points[slab].tolist()):
                start = ",".join(map(repr, [slab.start + i, *point]))
                for order, rows in zip(orders, table[:, i].tolist(), strict=True):
                    file.writelines(
                        f"{start},{order},{dof},{','.join(map(repr, row))}\n"
                        for dof, row in enumerate(rows)
                    )
