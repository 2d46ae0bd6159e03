"""Tabulation with first derivatives."""

from functools import partial

import FIAT
import numpy as np

import feecdb
from benchmarks.peers import check_agreement, checked_basix_element, random_points
from benchmarks.report import duration, row, speed_up, table
from benchmarks.timing import best_times
from feecdb.indices import graded

LOW = [
    (f, n, k, r) for f in ("P-", "P", "Q-", "S") for n in (2, 3) for k in range(n) for r in (1, 2)
]
SIMPLICES = [(f, 3, k, r) for f in ("P-", "P") for k in (1, 2) for r in range(3, 11)]
CUBES = [(f, 3, k, r) for f in ("Q-", "S") for k in (1, 2) for r in (6, 8)]
GROUPS = [
    ("tabulate, P- and P, r = 3..10", 2.5, (1000, 10000), SIMPLICES),
    ("tabulate, Q- and S, r = 6, 8", 8, (1000, 10000), CUBES),
    ("tabulate, r = 1, 2", 1, (10000,), LOW),
]


def many_points():
    for group, target, counts, keys in GROUPS:
        columns = (
            "element",
            "points",
            "feecdb",
            "Basix",
            "speed-up",
            "with out=",
            "that over writing the output",
        )
        table(group, *columns)
        for key in keys:
            element = feecdb.get(*key)
            peer = checked_basix_element(element)
            for count in counts:
                points = random_points(element.cell, count)
                out = element.tabulate(points, 1)
                calls = (
                    partial(element.tabulate, points, 1),
                    partial(peer.tabulate, 1, points),
                    partial(element.tabulate, points, 1, out=out),
                    partial(out.fill, 1),
                )
                if out.nbytes > 2e8:
                    # A virtual machine can be slow to supply memory that has lain idle. Repeated
                    # at once, each call gets back the memory that it has just freed.
                    times = [best_times(call, seconds=0)[0] for call in calls]
                else:
                    times = best_times(*calls, seconds=0.4, rounds=7)
                ours, theirs, reused, writing = times
                ratio = speed_up(group, ours, theirs, target)
                row(
                    element.key,
                    count,
                    duration(ours),
                    duration(theirs),
                    ratio,
                    duration(reused),
                    f"{reused / writing:.1f}×",
                )


def one_point():
    table("One point", "element", "derivatives", "feecdb", "Basix", "speed-up")
    keys = [
        ("P", 2, 0, 1),
        ("P-", 3, 1, 1),
        ("P-", 3, 1, 2),
        ("Q-", 3, 1, 1),
        ("P-", 3, 1, 3),
        ("S", 3, 1, 2),
        ("P-", 3, 1, 6),
        ("Q-", 3, 1, 6),
    ]
    for key in keys:
        element = feecdb.get(*key)
        peer, point = checked_basix_element(element), random_points(element.cell, 1)
        for order in (0, 1):
            ours, theirs = best_times(
                partial(element.tabulate, point, order),
                partial(peer.tabulate, order, point),
                seconds=0.3,
            )
            row(
                element.key,
                order,
                duration(ours),
                duration(theirs),
                speed_up("tabulate, one point", ours, theirs),
            )


def one_function():
    table(
        "One function at 10,000 points",
        "element",
        "evaluate",
        "Basix's table times DOFs",
        "speed-up",
    )
    for key in ("P-", 3, 1, 6), ("S", 3, 1, 6), ("Q-", 3, 1, 6):
        element = feecdb.get(*key)
        peer, points, dofs = (
            checked_basix_element(element),
            random_points(element.cell, 10000),
            np.ones(element.dim),
        )
        ours, theirs = best_times(
            partial(element.evaluate, dofs, points),
            lambda p=peer, x=points, u=dofs: u @ p.tabulate(0, x),
        )
        row(
            element.key,
            duration(ours),
            duration(theirs),
            speed_up("evaluate one function", ours, theirs),
        )


def fiat_table(peer, points, order):
    tables = peer.tabulate(order, points)
    return np.array([tables[alpha] for alpha in graded(3, order)]).transpose(0, 3, 1, 2)


def beside_fiat():
    columns = "element", "open and tabulate", "FIAT create and tabulate", "speed-up"
    table("Beside FIAT, 1,000 points", *columns, "tabulate", "FIAT tabulate", "speed-up")
    cell, points = FIAT.ufc_simplex(3), random_points(feecdb.Cell((3,)), 1000)
    for family, k, create in ("P-", 1, FIAT.Nedelec), ("P", 2, FIAT.BrezziDouglasMarini):
        for r in (1, 3, 6):
            element, peer = feecdb.get(family, 3, k, r), create(cell, r)
            check_agreement(element, partial(fiat_table, peer), peer.space_dimension())
            times = best_times(
                lambda key=element.key: feecdb.Client().get(*key).tabulate(points, 1),
                lambda create=create, r=r: create(cell, r).tabulate(1, points),
                partial(element.tabulate, points, 1),
                partial(peer.tabulate, 1, points),
            )
            first = *map(duration, times[:2]), speed_up("FIAT: create and tabulate", *times[:2])
            row(
                element.key,
                *first,
                *map(duration, times[2:]),
                speed_up("FIAT: tabulate", *times[2:]),
            )
