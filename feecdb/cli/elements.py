"""The commands on one element."""

from __future__ import annotations

import os
import sys
from typing import Annotated

import typer

from feecdb.calculus.quadrature import check_kind
from feecdb.cli.arguments import (
    Compute,
    KeyWords,
    Output,
    Proxy,
    RuleKind,
    Store,
    Variant,
    open_element,
    parse_key,
)
from feecdb.cli.completion import listed_in
from feecdb.element.core import core_of
from feecdb.errors import InvalidArgument, require
from feecdb.export.credit import bibtex
from feecdb.export.formats import FORMATS, LANGUAGES, as_source
from feecdb.export.output import write_bytes
from feecdb.export.writing import SUFFIXES, check_rules, choose_format, output_path, write
from feecdb.naming.keys import id_of


def get(
    words: KeyWords,
    form: Annotated[
        str | None,
        typer.Option(
            "--format",
            "-f",
            help=f"One of {', '.join(FORMATS)}. Default: by the output's suffix.",
            autocompletion=lambda: FORMATS,
        ),
    ] = None,
    output: Output = None,
    quadrature_degree: Annotated[
        list[int] | None,
        typer.Option(
            help="Add a dense table to the HDF5 file (repeatable), or choose the rule in source."
        ),
    ] = None,
    rule: RuleKind = "gauss",
    variant: Variant = "moments",
    proxy: Proxy = None,
    compute: Compute = True,
    store: Store = None,
) -> None:
    """Show an element, or export it.

    summary, json and latex are printed, unless there is an --output. The other formats go to a
    file, whose path is printed. c is for the C library, and has a header beside it. cpp, python,
    matlab and rust are source that needs no library, and take their name from the file.
    """
    form, degrees = choose_format(form, output, SUFFIXES, "summary"), quadrature_degree or []
    check_rules(form, degrees, rule)
    element = open_element(words, variant, store, compute, proxy)
    if FORMATS[form].is_text and output in (None, "-"):
        sys.stdout.write(FORMATS[form].render(element).decode())
    elif form in LANGUAGES and output == "-":
        sys.stdout.write(as_source(element, form, None, next(iter(degrees), None), rule).decode())
    else:
        print(*write(element, output, form, degrees, rule), sep="\n")


def tabulate(
    words: KeyWords,
    points: Annotated[
        str,
        typer.Option(help="A text, .npy, .npz or HDF5 file of points, or - for standard input."),
    ],
    dataset: Annotated[
        str | None, typer.Option(help="The array to read from an .npz or HDF5 file.")
    ] = None,
    derivatives: Annotated[int, typer.Option(help="The highest order of derivative.")] = 0,
    form: Annotated[
        str | None,
        typer.Option(
            "--format",
            "-f",
            help="csv, hdf5 or npz. Default: by the output's suffix.",
            autocompletion=listed_in("feecdb.export.tabulation:SUFFIXES"),
        ),
    ] = None,
    output: Output = None,
    variant: Variant = "moments",
    compute: Compute = True,
    store: Store = None,
) -> None:
    """Evaluate a basis at your own points.

    Without --output, CSV is printed.
    """
    from feecdb.export.tabulation import SUFFIXES as TABLE_SUFFIXES
    from feecdb.export.tabulation import Tabulation
    from feecdb.points.files import read_points

    form = choose_format(form, output, TABLE_SUFFIXES, "csv")
    key, _ = parse_key(words)
    coordinates = read_points(points, key.n, dataset)
    tabulation = Tabulation(open_element(words, variant, store, compute), coordinates, derivatives)
    if form == "csv" and output in (None, "-"):
        tabulation.write_csv(sys.stdout)
        return
    path = output_path(output, f"{id_of(tabulation.element).stem}_tabulated{TABLE_SUFFIXES[form]}")
    if os.path.exists(path) and os.path.exists(points) and os.path.samefile(path, points):
        raise InvalidArgument(f"{path} holds the points: choose another --output")
    tabulation.write(path, form)
    print(os.path.abspath(path))


def plot(
    words: KeyWords,
    basis: Annotated[int | None, typer.Option(help="Draw this basis function, from 0.")] = None,
    form: Annotated[
        str | None,
        typer.Option(
            "--format",
            "-f",
            help="png, svg or pdf. Default: by the output's suffix.",
            autocompletion=listed_in("feecdb.pictures.figure:MEDIA_TYPES"),
        ),
    ] = None,
    output: Output = None,
    variant: Variant = "moments",
    proxy: Proxy = None,
    compute: Compute = True,
    store: Store = None,
) -> None:
    """Draw the DOFs, or a basis function."""
    require("matplotlib", "plot")
    from feecdb.pictures.figure import MEDIA_TYPES, render

    form = choose_format(form, output, {name: f".{name}" for name in MEDIA_TYPES}, "png")
    element = open_element(words, variant, store, compute, proxy)
    subject = "" if basis is None else f"_basis_{basis}"
    path = output_path(output, f"{id_of(element).stem}{subject}.{form}")
    write_bytes(path, render(element.plot(basis), form))
    print(os.path.abspath(path))


def cite(
    words: KeyWords,
    quadrature_degree: Annotated[
        list[int] | None, typer.Option(help="The degree of a rule to cite too. Repeatable.")
    ] = None,
    rule: RuleKind = "gauss",
    variant: Variant = "moments",
    proxy: Proxy = None,
    compute: Compute = True,
    store: Store = None,
) -> None:
    """Print BibTeX for an element, its variant and feecdb."""
    element = open_element(words, variant, store, compute, proxy)
    kind = check_kind(rule, element.cell)
    rules = [core_of(element).rule(degree, kind) for degree in quadrature_degree or (None,)]
    print(bibtex(element, rules), end="")


def library(
    folder: Annotated[str, typer.Argument(metavar="DIR", help="It is created if it is missing.")],
) -> None:
    """Write out the C and Fortran library."""
    from feecdb.export.library import write_library

    write_library(folder)
    print(os.path.abspath(folder))
