"""The reference that `make site` generates has every Fortran call, with all its arguments."""

import re
import runpy

from support.processes import CHECKOUT


def test_the_fortran_calls():
    reference = runpy.run_path(CHECKOUT / "docs/conf.py")["fortran_calls"]().replace("&\n", "")
    calls = re.findall(r"(?:function|subroutine) (\w+)\((.*?)\).*\n((?:  .*\n)*)", reference)
    module = (CHECKOUT / "native/feecdb.f90").read_text()
    public = re.findall(r"feecdb_\w+", "".join(re.findall(r"^  public ::.*\n", module, re.M)))
    assert {name for name, _, _ in calls} == set(public) - {"feecdb_opener"}
    for name, arguments, declarations in calls:
        declared = re.findall(r"\w+", " ".join(re.findall(r"::(.*)", declarations)))
        assert set(re.findall(r"\w+", arguments)) <= set(declared), name
