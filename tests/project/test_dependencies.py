"""Faults that older versions of a dependency have, which `make lowest` would meet."""

from support.processes import FEECDB, run


def test_a_missing_option_is_named():
    """Typer before 0.18, with click 8.5, passes the option on as None."""
    result = run(*FEECDB, "tabulate", "P-", 2, 1, 1)
    assert result.returncode == 2
    assert "Missing option" in result.stderr
    assert "Traceback" not in result.stderr
