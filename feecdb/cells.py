"""Where pickles of version 0.1 look for `Cell`."""

from feecdb.calculus.cells import Cell

__all__ = ["Cell"]
