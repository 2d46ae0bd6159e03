"""The basis of degree r − 1 is part of that of degree r. `feecdb.exact.hierarchy` builds it."""

from feecdb.families.variants import Variant


class Hierarchical(Variant):
    name = "hierarchical"
    title = "nested: that of degree r − 1 is part of it"


VARIANT = Hierarchical()
