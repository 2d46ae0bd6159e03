"""The ``feecdb`` command: its subcommands, and how their errors reach the user."""

from __future__ import annotations

import io
import sys
import warnings
from typing import Annotated, Any

import typer

from feecdb._version import __version__
from feecdb.cli import elements, stores
from feecdb.element.kernel import describe_kernel
from feecdb.errors import FeecError, InvalidArgument

app = typer.Typer(
    context_settings={"help_option_names": ["-h", "--help"]},
    no_args_is_help=True,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
)
# These let a negative number through, so that it gets a message of its own.
_TAKES_KEY = {"ignore_unknown_options": True}

app.command()(stores.populate)
app.command(context_settings=_TAKES_KEY)(elements.get)
app.command(context_settings=_TAKES_KEY)(elements.tabulate)
app.command(context_settings=_TAKES_KEY)(elements.plot)
app.command(context_settings=_TAKES_KEY)(elements.cite)
app.command()(elements.library)
app.command("list")(stores.list_elements)
app.command()(stores.add)
app.command()(stores.verify)
app.command()(stores.reindex)
app.command(context_settings=_TAKES_KEY)(stores.remove)
app.command()(stores.serve)


def _show_version(context: typer.Context, wanted: bool) -> None:
    if wanted and not context.resilient_parsing:  # Tab completion parses the line too.
        print(f"feecdb {__version__} ({describe_kernel()})")
        raise typer.Exit


@app.callback()
def _root(
    version: Annotated[
        bool,
        typer.Option(
            "--version",
            callback=_show_version,
            is_eager=True,
            help="Show the version, and which kernel runs.",
        ),
    ] = False,
) -> None:
    """Look up finite element differential forms, which are computed exactly and once."""


def _show_warning(message: Warning | str, *_: Any, **__: Any) -> None:
    print(f"warning: {message}", file=sys.stderr)


def main(arguments: list[str] | None = None) -> None:
    """Run a command. The exit status is 2 for a bad argument, and 1 for any other failure."""
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper) and stream.errors == "strict":
            stream.reconfigure(errors="backslashreplace")
    with warnings.catch_warnings():
        warnings.showwarning = _show_warning
        try:
            app(arguments, prog_name="feecdb")
        except (FeecError, OSError, MemoryError) as error:
            print(f"error: {str(error) or 'out of memory'}", file=sys.stderr)
            sys.exit(2 if isinstance(error, InvalidArgument) else 1)
