"""Programs in Rust and MATLAB that were written for the source of version 0.3 keep working."""

from support.released_source import check_released_drivers
from support.requirements import tool


def test_its_rust_program_works_with_the_present_source(release_0_3, cli, tmp_path):
    tool("rustc")
    check_released_drivers(release_0_3, "rust", cli, tmp_path)


def test_its_matlab_program_works_with_the_present_source(release_0_3, cli, tmp_path):
    tool("octave-cli", package="octave")
    check_released_drivers(release_0_3, "matlab", cli, tmp_path)
