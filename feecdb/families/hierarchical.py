"""The basis of degree r − 1 is part of that of degree r."""

from feecdb.families.variants import Variant


class Hierarchical(Variant):
    name = "hierarchical"
    title = "nested: that of degree r − 1 is part of it"
    definition = "feecdb.exact.hierarchy.HierarchicalDefinition"
    has_levels = True


VARIANT = Hierarchical()
