"""The commands on a whole store."""

from __future__ import annotations

import os
import sys
import time
from collections.abc import Sequence
from typing import Annotated, Any

import typer

from feecdb.cli.arguments import (
    Jobs,
    KeyWords,
    RuleKind,
    Scheduler,
    Store,
    Variant,
    Variants,
    parse_key,
    read_number,
)
from feecdb.cli.completion import ELEMENT_NAMES, listed_in, with_commas
from feecdb.client.client import Client, store_of
from feecdb.client.functions import load
from feecdb.errors import InvalidArgument, require, size_text, whole_number
from feecdb.export.writing import check_choice
from feecdb.naming.keys import id_of, make_id
from feecdb.records.reports import CANNOT_BE_REBUILT, Problem

Families = Annotated[
    list[str] | None,
    typer.Option(
        help="A family, PxP- or a classical name, or several with commas. Default: all.",
        autocompletion=with_commas(*ELEMENT_NAMES),
    ),
]
N = Annotated[list[str] | None, typer.Option("--n", "-n", help="A dimension, or 2x1. Repeatable.")]
K = Annotated[list[int] | None, typer.Option("--k", "-k", help="A form degree. Repeatable.")]
R = Annotated[list[str] | None, typer.Option("--r", "-r", help="A degree, or 2x2x1. Repeatable.")]
Bound = Annotated[int | None, typer.Option(show_default=False)]


def _split(families: list[str] | None) -> list[str] | None:
    return [name for names in families for name in names.split(",")] if families else None


def _numbers(words: list[str] | None) -> list[int | str] | None:
    return list(map(read_number, words)) if words else None


def _span(
    name: str, only: Sequence[int | str] | None, low: int | None, high: int | None, default: range
) -> Sequence[Any] | None:
    """Combine an option such as --n with --min-n and --max-n."""
    if only:
        if (low, high) != (None, None):
            raise InvalidArgument(f"give either --{name} or --min-{name} and --max-{name}")
        return only
    if (low, high) == (None, None):
        return None
    low = default.start if low is None else whole_number(name, low, default.start)
    return range(
        low, (max(low, default[-1]) if high is None else whole_number(name, high, low)) + 1
    )


def populate(
    family: Families = None,
    n: N = None,
    min_n: Bound = None,
    max_n: Annotated[
        int | None, typer.Option(help="Default: 4, or --min-n if that is higher.")
    ] = None,
    k: K = None,
    min_k: Bound = None,
    max_k: Bound = None,
    r: R = None,
    min_r: Bound = None,
    max_r: Annotated[
        int | None, typer.Option(help="Default: 6, or --min-r if that is higher.")
    ] = None,
    quadrature_degree: Annotated[
        list[int] | None, typer.Option(help="Also store the table of this degree. Repeatable.")
    ] = None,
    rule: RuleKind = "gauss",
    variant: Variants = None,
    jobs: Jobs = None,
    scheduler: Scheduler = None,
    dry_run: Annotated[
        bool, typer.Option("--dry-run", help="Only count, and estimate the disk space.")
    ] = False,
    store: Store = None,
) -> None:
    """Build many elements in parallel.

    Those that are stored are skipped.
    """
    from feecdb.cli.progress import progress_display
    from feecdb.naming.products import MAX_N
    from feecdb.sweep.plan import DEFAULT_MAX_N, DEFAULT_MAX_R, disk_bytes, make_plan

    families, variants = _split(family), _split(variant) or "moments"
    ranges = (
        _span("n", _numbers(n), min_n, max_n, range(1, DEFAULT_MAX_N + 1)),
        _span("k", k, min_k, max_k, range(MAX_N + 1)),
        _span("r", _numbers(r), min_r, max_r, range(DEFAULT_MAX_R + 1)),
    )
    degrees, client = quadrature_degree or (), Client(store)
    if dry_run:
        plan = make_plan(families, *ranges, degrees, variants, rule)
        stored = {id_of(row) for row in client.find(variant=variants)}
        new = plan._replace(elements=tuple(set(plan.elements) - stored))
        print(
            f"{len(plan.elements)} elements, about {size_text(disk_bytes(plan))} on disk; "
            f"{len(new.elements)} of them, about {size_text(disk_bytes(new))}, are not yet stored"
        )
        return
    start = time.monotonic()
    try:
        with progress_display() as show:
            result = client.populate(
                families,
                *ranges,
                quadrature_degrees=degrees,
                jobs=jobs,
                scheduler=scheduler,
                on_progress=show,
                variant=variants,
                rule=rule,
            )
    except KeyboardInterrupt:
        print("interrupted: what is finished is stored, and a rerun does the rest", file=sys.stderr)
        raise typer.Exit(130) from None
    for key, cause in result.failed.items():
        print(f"error: {key} failed: {cause}", file=sys.stderr)
    print(
        f"{result.built} built, {result.skipped} already stored, {len(result.failed)} failed, "
        f"in {time.monotonic() - start:.1f} s: {client.location}"
    )
    if result.failed:
        raise typer.Exit(1)


def list_elements(
    family: Families = None,
    n: N = None,
    k: K = None,
    r: R = None,
    sobolev: Annotated[
        str | None, typer.Option(help="Only this space: H1, Hcurl, Hdiv, L2, ….")
    ] = None,
    min_dim: Annotated[int | None, typer.Option(help="At least this many DOFs.")] = None,
    max_dim: Annotated[int | None, typer.Option(help="At most this many DOFs.")] = None,
    variant: Variants = None,
    form: Annotated[
        str,
        typer.Option(
            "--format",
            "-f",
            help="table, json or csv.",
            autocompletion=listed_in("feecdb.export.listing:LISTINGS"),
        ),
    ] = "table",
    store: Store = None,
) -> None:
    """List the stored elements."""
    from feecdb.export.listing import LISTINGS

    render = LISTINGS[check_choice("format", form, LISTINGS)]
    client, variants = Client(store), _split(variant) or "moments"
    if store:  # The default store is made when first needed.
        store_of(client).require_folder()
    rows = client.find(
        _split(family),
        _numbers(n),
        k,
        _numbers(r),
        sobolev=sobolev,
        min_dim=min_dim,
        max_dim=max_dim,
        variant=variants,
    )
    sys.stdout.write(render(rows, bool(variant)))


def _report(problems: list[Problem], advice: str) -> None:
    for problem in problems:
        print(f"{id_of(problem)}: {problem.message}{' (repaired)' * problem.repaired}")
    if left := sum(not problem.repaired for problem in problems):
        if all(p.repaired or p.message.endswith("upgrade feecdb") for p in problems):
            advice = "left alone, for a later feecdb"
        if all(p.repaired or p.message.endswith(CANNOT_BE_REBUILT) for p in problems):
            advice = "left for you to mend"
        print(f"error: {left} problem{'s' * (left > 1)} {advice}", file=sys.stderr)
        raise typer.Exit(1)


def verify(
    deep: Annotated[
        bool, typer.Option("--deep", help="Redo the exact proof, and compare with a new build.")
    ] = False,
    repair: Annotated[
        bool, typer.Option("--repair", help="Rebuild what is damaged or missing.")
    ] = False,
    jobs: Jobs = None,
    store: Store = None,
) -> None:
    """Check the files and the index.

    Files are compared with their checksums, and the index with the files.
    """
    client = Client(store)
    advice = (
        "could not be repaired" if repair else "found; `feecdb verify --repair` repairs the store"
    )
    _report(client.verify(deep=deep, repair=repair, jobs=jobs), advice)
    print(f"all {len(client.find(variant='all'))} elements are sound")


def reindex(
    claim: Annotated[
        bool, typer.Option("--claim", help="Take $FEECDB_INDEX over from another store.")
    ] = False,
    store: Store = None,
) -> None:
    """Rebuild the index from the files."""
    client = Client(store)
    problems = client.reindex(claim=claim)
    print(f"indexed {len(client.find(variant='all'))} elements")
    _report(problems, "found; `feecdb verify --repair` repairs the store")


def add(
    file: Annotated[str, typer.Argument(metavar="FILE", help="A defined element, as HDF5.")],
    replace: Annotated[
        bool, typer.Option("--replace", help="Replace another element that has the same key.")
    ] = False,
    store: Store = None,
) -> None:
    """Prove a defined element, and store it."""
    element = load(file)
    Client(store).add(element, replace=replace)
    print(f"proved and stored {element.key}")


def remove(words: KeyWords, variant: Variant = "moments", store: Store = None) -> None:
    """Delete an element and its tables."""
    key, _ = parse_key(words)
    Client(store).remove(*key, variant=variant)
    print(f"removed {make_id(key, variant)}")


def serve(
    host: Annotated[str, typer.Option(help="The address to listen on.")] = "127.0.0.1",
    port: Annotated[int, typer.Option(min=0, max=65535, help="0 picks a free one.")] = 8000,
    jobs: Jobs = None,
    scheduler: Scheduler = None,
    store: Store = None,
) -> None:
    """Serve the store over HTTP.

    There is an API under /v1, and a catalogue to browse. Builds and changes need the bearer token
    in $FEECDB_TOKEN, and are off without one.
    """
    for module in ("fastapi", "uvicorn", "jinja2", "latex2mathml", "matplotlib"):
        require(module, "service")
    from feecdb.service.server import run

    run(Client(store), host, port, os.environ.get("FEECDB_TOKEN"), jobs, scheduler)
