"""Defined elements for the tests."""

import runpy
from functools import cache

import sympy

import feecdb
from support.processes import CHECKOUT

x, y, z = sympy.symbols("x y z")
NAMES = ["mini", "crouzeix_raviart", "rannacher_turek", "bdfm", "abf", "prism_flux"]


@cache
def _all():
    elements = runpy.run_path(CHECKOUT / "examples/custom_elements.py")
    functions = [[p, 0] for p in (1, x, x**2)] + [[0, p] for p in (1, y, y**2)]
    moments = {1: [1], 2: [[1, 0], [0, 1]]}
    elements["abf"] = feecdb.define("ABF", "quadrilateral", 1, functions, moments, proxy="div")
    functions = [feecdb.Key("W-", 3, 2, 1), [0, 0, x * z * (1 - z)]]
    moments = {"triangle": [1], "quadrilateral": [2], 3: [[0, 0, 3 * x - 1]]}
    elements["prism_flux"] = feecdb.define("my_flux-1", "prism", 2, functions, moments, proxy="div")
    return elements


def defined(name):
    return _all()[name]


def mini_with(weight):
    """Give one of many elements that have MINI's key."""
    return feecdb.define(
        "MINI", "triangle", 0, [1, x, y, x * y * (1 - x - y)], {0: [1], 2: [weight]}
    )
