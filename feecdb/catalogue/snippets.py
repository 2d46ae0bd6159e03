"""Commands and programs to copy."""

from __future__ import annotations

import math
import shlex
from urllib.parse import urlencode

from feecdb.element.element import Element
from feecdb.naming.keys import Key, id_of, words_of
from feecdb.naming.products import families_in, numbers_in

_C = """\
// cc main.c element.c lib/feecdb.c -I lib -lm
#include "element.h"

int main(void) {{
    static double point[] = {{{point}}}, values[{dim}][{components}];
    feecdb_element *e;
    int status = element_open(&e);
    if (!status) status = feecdb_tabulate(e, 0, 1, point, values[0]);
    feecdb_close(e);
    return status;
}}"""
_FORTRAN = """\
! cc -c element.c lib/feecdb.c -I lib && gfortran lib/feecdb.f90 main.f90 element.o feecdb.o
program main
  use feecdb
  procedure(feecdb_opener), bind(c) :: element_open
  type(feecdb_element) :: e
  double precision :: point({n}, 1) = 0.125d0, values({components}, {dim}, 1, 1)
  if (element_open(e) /= FEECDB_OK) error stop
  if (feecdb_tabulate(e, 0, point, values) /= FEECDB_OK) error stop
  call feecdb_close(e)
end program"""


def query(variant: str = "moments", proxy: str | None = None, **more: object) -> str:
    """Write the end of an address, without what goes without saying."""
    given = {"variant": variant != "moments" and variant, "proxy": proxy, **more}
    text = urlencode({name: value for name, value in given.items() if value})
    return text and f"?{text}"


def _python_arguments(key: Key) -> tuple[object, ...]:
    family, n, _, r = words_of(key)
    families = families_in(family) if numbers_in(n) else family
    return families, numbers_in(n) or key.n, key.k, numbers_in(r) or key.r


def snippets(element: Element, proxy: str | None, url: str) -> dict[str, str]:
    """Write them by their titles. The URL comes from a request's header, so it is quoted."""
    name = id_of(element)
    key, variant = name
    options = "" if name.is_default else f" --variant {variant}"
    options += f"{' --proxy div' * bool(proxy)} --store {shlex.quote(url)}"
    arguments = ", ".join(map(repr, _python_arguments(key)))
    arguments += "" if name.is_default else f", variant={variant!r}"
    file_url = f"{url}/v1/elements/{'/'.join(words_of(key))}/export/hdf5{query(variant, proxy)}"
    sizes = {"n": key.n, "dim": element.dim, "components": math.comb(key.n, key.k)}
    return {
        "Python": f"import feecdb\ne = feecdb.Client({url!r}).get({arguments})",
        "Command line": f"feecdb get {key} --format hdf5{options}",
        "curl": f"curl --fail -o {name.stem}.h5 {shlex.quote(file_url)}",
        "BibTeX": f"feecdb cite {key}{options}",
        "Sources": f"feecdb library lib\nfeecdb get {key} -o element.c{options}",
        "C": _C.format(point=", ".join(["0.125"] * key.n), **sizes),
        "Fortran": _FORTRAN.format(**sizes),
    }
