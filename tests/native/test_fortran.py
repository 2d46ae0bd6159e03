"""The Fortran module has the header's calls, with Fortran's arrays and numbering."""

import re
import shutil

import pytest
from support.c_element import CONSTANTS, PROTOTYPES
from support.compiling import compile_in, library, library_object, linked_library
from support.fortran import check_every_call, check_files
from support.requirements import tool

STRICT = ["-std=f2018", "-pedantic", "-Wall", "-Wextra", "-Werror", "-fcheck=all"]
#: gfortran says this of any array that an assignment allocates.
FALSE_ALARMS = ["-Wno-uninitialized", "-Wno-maybe-uninitialized"]
TEXTS = """
use feecdb
type(feecdb_element) :: e
integer :: i, wrong = 0
!$omp parallel do num_threads(4) reduction(+:wrong)
do i = 1, 200000
  if (mod(i, 2) == 0 .and. feecdb_message(FEECDB_OK) // "." /= "no error.") wrong = wrong + 1
  if (feecdb_message(FEECDB_NO_MEMORY) // "." /= "out of memory.") wrong = wrong + 1
end do
print *, wrong + len(feecdb_family(e) // feecdb_variant(e) // feecdb_fingerprint(e))
if (len(feecdb_instructions()) == 0) error stop
end
"""


def test_the_module_has_every_name_of_the_header():
    module = (library() / "feecdb.f90").read_text()
    public = set(re.findall(r"feecdb_(\w+)", " ".join(re.findall("  public :: .*", module))))
    assert {name for _, name, _ in PROTOTYPES} - public == {"open_arrays", "check_shape"}
    constants = {name: int(value) for name, value in re.findall(r"FEECDB_(\w+) = (-?\d+)", module)}
    assert constants == CONSTANTS


@pytest.mark.parametrize("options", [[], ["-fdefault-integer-8"]], ids=["default", "integer-8"])
def test_every_call(cli, tmp_path, options):
    check_every_call(cli, tmp_path, [tool("gfortran"), *STRICT, *options], FALSE_ALARMS)


@pytest.mark.parametrize("options", [[], ["-fdefault-integer-8"]], ids=["default", "integer-8"])
def test_opening_files(cli, tmp_path, options):
    check_files(cli, tmp_path, [tool("gfortran"), *STRICT, *options])


def test_the_module_and_the_library_compile_to_different_objects_in_one_folder(tmp_path):
    assert [path.name for path in library().glob("*.f90")] == ["feecdb.f90"]
    (tmp_path / "main.f90").write_text("use feecdb\nprint *, feecdb_message(FEECDB_OK)\nend\n")
    shutil.copy(library_object(), tmp_path / "feecdb.o")
    compile_in(
        tmp_path, tool("gfortran"), "-c", library() / "fortran/feecdb_module.f90", "main.f90"
    )
    _, *libraries = linked_library()
    compile_in(tmp_path, "gfortran", "main.o", "feecdb_module.o", "feecdb.o", *libraries)
    assert compile_in(tmp_path, "./a.out").strip() == "no error"


def test_texts_keep_no_static_length_that_threads_would_share(tmp_path):
    """gfortran names such a variable slen. With it, about 4 texts in a million came out wrong."""
    (tmp_path / "texts.f90").write_text(TEXTS)
    sources = library() / "feecdb.f90", "texts.f90"
    compile_in(tmp_path, tool("gfortran"), "-fopenmp", "-c", *sources)
    assert "slen" not in compile_in(tmp_path, tool("nm"), "feecdb.o", "texts.o")
    objects = "feecdb.o", "texts.o", *linked_library()
    compile_in(tmp_path, "gfortran", "-fopenmp", *objects)
    assert compile_in(tmp_path, "./a.out").split() == ["0"]
