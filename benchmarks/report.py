"""Tables in Markdown as they are measured, and one plot of all ratios that have a target."""

import math
from collections import defaultdict
from statistics import geometric_mean

from matplotlib.figure import Figure
from matplotlib.ticker import LogLocator

#: The rows of the README's plot, by how their groups' names start.
HEADLINES = {
    "solve on tetrahedra": "curl-curl from mesh to solution, tetrahedra, beside NGSolve",
    "Laplace": "matrix-free Laplacian, trilinear hexahedra, beside libCEED",
    "operator, hexahedra": "matrix-free operator, trilinear hexahedra, beside MFEM",
    "operator, affine": "matrix-free operator, affine tetrahedra, beside NGSolve",
    "operator, curved": "matrix-free operator, curved tetrahedra, beside NGSolve",
    "assemble": "assembling a matrix, beside NGSolve",
    "tabulate, P- and P": "tabulating on tetrahedra, beside Basix",
}
_ratios = defaultdict(list)


def table(title, *columns):
    print(f"\n{title}\n\n| {' | '.join(columns)} |\n|{'---|' * len(columns)}", flush=True)


def row(*cells):
    print(f"| {' | '.join(map(str, cells))} |", flush=True)


def duration(seconds):
    unit, scale = (
        ("s", 1) if seconds >= 0.9995 else ("ms", 1e3) if seconds >= 9.995e-4 else ("µs", 1e6)
    )
    return f"{seconds * scale:.3g} {unit}"


def times(ratio):
    """Write a ratio, rounded down so that it never seems to meet a target that it misses."""
    digits = 0 if ratio >= 100 else 1 if ratio >= 10 else 2
    return f"{math.floor(ratio * 10**digits) / 10**digits:.{digits}f}×"


def speed_up(group, ours, theirs, target=None):
    """Record how many times faster we are, and write it for a table."""
    ratio = theirs / ours
    _ratios[group, target].append(ratio)
    return times(ratio) + " (missed)" * (ratio < (target or 0))


def draw(path, rows):
    """Plot each case's ratio, for rows of (label, ratios, target)."""
    figure = Figure(figsize=(9, 1 + 0.36 * len(rows)), layout="constrained")
    axes = figure.add_subplot(xscale="log")
    marks = " (black: the target)" * any(target for _, _, target in rows)
    axes.set_xlabel(f"the peer's time over feecdb's, one dot for each case{marks}")
    axes.xaxis.set_major_locator(LogLocator(subs=(1, 2, 5)))
    axes.xaxis.set_major_formatter("{x:g}×")
    axes.xaxis.set_minor_formatter("")
    axes.axvline(1, color="0.6", linewidth=1)
    for y, (_, ratios, target) in enumerate(rows):
        colours = ["#0b66b3" if ratio >= (target or 1) else "#c2410c" for ratio in ratios]
        axes.scatter(ratios, [y] * len(ratios), c=colours, alpha=0.6, linewidths=0)
        if target:
            axes.plot(target, y, "k|", markersize=16, markeredgewidth=2)
    axes.set_yticks(range(len(rows)), [label for label, _, _ in rows])
    axes.set_ylim(len(rows) - 0.5, -0.5)
    axes.grid(color="0.92")
    axes.set_axisbelow(True)
    path.parent.mkdir(parents=True, exist_ok=True)
    figure.savefig(path, dpi=110)
    print(f"\nThe plot is in {path}")


def conclude(path):
    """Print the summary, plot all groups, and plot the README's beside that."""
    if not _ratios:
        return
    columns = "work", "cases", "worst", "geometric mean", "best", "target", "met"
    table("Summary: the peer's time over ours", *columns)
    headlines = defaultdict(list)
    for (group, target), ratios in _ratios.items():
        met = sum(ratio >= target for ratio in ratios) if target else ""
        figures = map(times, (min(ratios), geometric_mean(ratios), max(ratios)))
        row(group, len(ratios), *figures, f"{target:.3g}×" if target else "", met)
        for start, label in HEADLINES.items():
            headlines[label] += ratios if group.startswith(start) else []
    draw(path, [(group, ratios, target) for (group, target), ratios in _ratios.items()])
    if all(headlines.values()):
        draw(path.with_name("speed.png"), [(*item, None) for item in headlines.items()])
