"""Arguments that several commands share."""

from __future__ import annotations

import re
from typing import Annotated

import typer

from feecdb.calculus.named_cells import cell_named
from feecdb.calculus.quadrature import RULES
from feecdb.cli.completion import key_words, with_commas
from feecdb.client.client import Client
from feecdb.element.core import with_proxy
from feecdb.element.element import Element
from feecdb.errors import InvalidArgument
from feecdb.export.writing import check_choice
from feecdb.naming.classical import classical_key
from feecdb.naming.keys import VARIANT_NAMES, Key, make_key

_PROXIES = ("curl", "div")

KeyWords = Annotated[
    list[str],
    typer.Argument(
        metavar="FAMILY N K R",
        help="Such as S 3 1 2, the product PxP- 2x1 1 3x2, or the name RT tetrahedron 2.",
        show_default=False,
        autocompletion=key_words,
    ),
]
Store = Annotated[
    str | None,
    typer.Option(
        help="A folder or a service's URL. Default: $FEECDB_STORE, else the user's cache."
    ),
]
Output = Annotated[
    str | None, typer.Option("--output", "-o", help="The file or folder to write to.")
]
Variant = Annotated[
    str,
    typer.Option(
        help=f"The basis: {', '.join(VARIANT_NAMES)}.", autocompletion=lambda: VARIANT_NAMES
    ),
]
Variants = Annotated[
    list[str] | None,
    typer.Option(
        help="A variant, several with commas, or all. Repeatable. Default: moments.",
        autocompletion=with_commas(*VARIANT_NAMES, "all"),
    ),
]
Proxy = Annotated[
    str | None,
    typer.Option(
        help="For 1-forms in 2D: curl or div. A name such as RT implies it.",
        autocompletion=lambda: _PROXIES,
    ),
]
RuleKind = Annotated[
    str,
    typer.Option(
        help="The kind of quadrature rule: gauss, compact or lobatto.", autocompletion=lambda: RULES
    ),
]
Compute = Annotated[bool, typer.Option(help="Build the element if it is not stored.")]
Jobs = Annotated[int | None, typer.Option("--jobs", "-j", help="Processes. Default: one per core.")]
Scheduler = Annotated[
    str | None,
    typer.Option(help="Build on the workers of this Dask scheduler, such as tcp://host:8786."),
]


def read_number(word: str) -> int | str:
    """Read an integer, and leave anything else for the key's own checks to explain."""
    digits = word.replace("\u2212", "-")
    return int(digits) if re.fullmatch(r"[+-]?\d{1,99}", digits) else word


def parse_key(words: list[str]) -> tuple[Key, str | None]:
    """Read a key or a classical name, and give the vector proxy that a name implies."""
    for word in words:
        if word.startswith("-") and word.lstrip("-")[:1].isalpha():
            raise InvalidArgument(f"no such option: {word}")
    if len(words) > 3 and cell_named(words[-2]):
        words = [" ".join(words[:-2]), *words[-2:]]  # A long name needs no quotes.
    if len(words) == 4 and not cell_named(words[1]):
        return make_key(words[0], *map(read_number, words[1:])), None
    if len(words) == 3 and words[1][:1].isalpha():
        return classical_key(words[0], words[1], read_number(words[2]))
    raise InvalidArgument(
        "expected FAMILY N K R, such as S 3 1 2, or NAME CELL DEGREE, such as RT tetrahedron 2; "
        f"found {' '.join(words)!r}"
    )


def open_element(
    words: list[str],
    variant: str,
    store: str | None,
    compute: bool,
    proxy: str | None = None,
) -> Element:
    """Look up the element that the arguments name."""
    key, of_name = parse_key(words)
    chosen = of_name if proxy is None else check_choice("proxy", proxy, _PROXIES)
    return with_proxy(Client(store).get(*key, compute=compute, variant=variant), chosen)
