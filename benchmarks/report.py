"""Tables in Markdown as they are measured, and one plot of all ratios that have a target."""

from collections import defaultdict
from statistics import geometric_mean

from matplotlib.figure import Figure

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


def speed_up(group, ours, theirs, target=None):
    """Record how many times faster we are, and write it for a table."""
    ratio = theirs / ours
    _ratios[group, target].append(ratio)
    return f"{ratio:.{0 if ratio >= 100 else 1 if ratio >= 3 else 2}f}×" + " (missed)" * (
        ratio < (target or 0)
    )


def conclude(path):
    if not _ratios:
        return
    table(
        "Summary: the peer's time over ours",
        "work",
        "cases",
        "worst",
        "geometric mean",
        "best",
        "target",
        "met",
    )
    figure = Figure(figsize=(9, 1.2 + 0.42 * len(_ratios)), layout="constrained")
    axes = figure.add_subplot(
        xscale="log", xlabel="the peer's time over feecdb's (black: the target)"
    )
    axes.axvline(1, color="0.6", linewidth=1)
    for y, ((group, target), ratios) in enumerate(_ratios.items()):
        met = f"{sum(ratio >= target for ratio in ratios)}" if target else ""
        row(
            group,
            len(ratios),
            f"{min(ratios):.2f}×",
            f"{geometric_mean(ratios):.2f}×",
            f"{max(ratios):.2f}×",
            f"{target:.3g}×" if target else "",
            met,
        )
        colours = ["#0b66b3" if ratio >= (target or 1) else "#c2410c" for ratio in ratios]
        axes.scatter(ratios, [y] * len(ratios), c=colours, alpha=0.6, linewidths=0)
        if target:
            axes.plot(target, y, "k|", markersize=16, markeredgewidth=2)
    axes.set_yticks(range(len(_ratios)), [group for group, _ in _ratios])
    axes.invert_yaxis()
    axes.grid(axis="y", color="0.92")
    axes.set_axisbelow(True)
    path.parent.mkdir(parents=True, exist_ok=True)
    figure.savefig(path, dpi=110)
    print(f"\nThe plot is in {path}")
