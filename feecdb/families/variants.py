"""What every variant states about itself."""

from __future__ import annotations

from feecdb.families.kinds import Family

DEFAULT_VARIANT = "moments"


class Variant:
    """A choice of DOFs for the families' spaces. This one is the families' own moments."""

    name = DEFAULT_VARIANT
    title = "dual to moments"

    def exists(self, family: Family, n: int, k: int, r: int) -> bool:
        """Tell whether an element has this variant."""
        return True
