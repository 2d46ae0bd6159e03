"""The basis of degree r − 1 is part of that of degree r. `feecdb.exact.hierarchy` builds it."""

from feecdb.families.variants import Variant


class Hierarchical(Variant):
    name = "hierarchical"
    title = "the basis of degree r − 1, and what its projection does not see"


VARIANT = Hierarchical()
