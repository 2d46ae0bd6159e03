"""An element to a file, in the format that is asked for or that the file's name implies."""

from __future__ import annotations

import os
from collections.abc import Iterable, Mapping, Sequence

from feecdb.calculus.quadrature import check_kind
from feecdb.element.element import Element
from feecdb.errors import InvalidArgument
from feecdb.export.c_source import default_name, write_c
from feecdb.export.formats import FORMATS, LANGUAGES, as_source
from feecdb.export.output import write_bytes
from feecdb.export.source.names import name_of_file
from feecdb.export.standalone import write_with_tables
from feecdb.naming.keys import id_of

SUFFIXES = {name: each.suffix for name, each in FORMATS.items()}


def check_choice(name: str, value: object, choices: Iterable[str]) -> str:
    """Check an option's value, in any letter case."""
    if not isinstance(value, str) or value.lower() not in choices:
        raise InvalidArgument(f"unknown {name} {value!r}: choose from {', '.join(choices)}")
    return value.lower()


def choose_format(
    given: str | None, output: str | None, suffixes: Mapping[str, str], default: str
) -> str:
    """Take the format from its option, where h5 means hdf5, or else from the output's suffix."""
    if given is not None:
        by_suffix = {suffix.lstrip("."): name for name, suffix in suffixes.items()}
        return by_suffix.get(str(given).lower()) or check_choice("format", given, suffixes)
    if output in (None, "-") or os.path.isdir(output):
        return default
    suffix = os.path.splitext(output)[1].lower().replace(".hdf5", ".h5")
    for name, known in suffixes.items():
        if suffix == known:
            return name
    raise InvalidArgument(
        f"cannot tell the format of {output}: give --format, "
        f"or end the name in {', '.join(suffixes.values())}"
    )


def output_path(output: str | None, name: str) -> str:
    """Give the file to write: `output`, or `name` inside it if it is a folder."""
    if output is None:
        return name
    if not output or output == "-":
        raise InvalidArgument("this format needs a file: give its name to --output")
    is_folder = os.path.isdir(output) or output.endswith(os.sep)
    return os.path.join(output, name) if is_folder else output


def check_rules(form: str, degrees: Sequence[int], rule: str) -> bool:
    """Refuse quadrature rules that a format has no place for, and tell if any is asked for."""
    has_rules = bool(degrees) or check_kind(rule) != "gauss"
    if has_rules and form not in ("hdf5", *LANGUAGES):
        raise InvalidArgument(
            f"--quadrature-degree and --rule need --format hdf5, or one of {', '.join(LANGUAGES)}"
        )
    if form in LANGUAGES and len(degrees) > 1:
        raise InvalidArgument("a file of source has one rule: give --quadrature-degree once")
    return has_rules


def write(
    element: Element, output: str | None, form: str, degrees: Sequence[int], rule: str
) -> list[str]:
    """Write the file, for C with its header, and give the absolute paths."""
    has_rules, suffix = check_rules(form, degrees, rule), SUFFIXES[form]
    is_source = form == "c" or form in LANGUAGES
    stem = default_name(element) if is_source else id_of(element).stem
    path = output_path(output, stem + suffix)
    if form == "c":
        return list(map(os.path.abspath, write_c(element, path)))
    if form in LANGUAGES:
        name = name_of_file(os.path.splitext(os.path.basename(path))[0], suffix, form)
        write_bytes(path, as_source(element, form, name, next(iter(degrees), None), rule))
    elif has_rules:
        write_with_tables(element, path, degrees, rule)
    else:
        write_bytes(path, FORMATS[form].render(element))
    return [os.path.abspath(path)]
