"""Products of complexes for the tests."""

from feecdb.naming.keys import ElementId, make_key, variants_of

#: Unequal degrees, each family as a factor, and faces that list their factors in both orders.
SPELLINGS = [
    ("Q-", 2, "3x1"),
    ("Q-", 3, "2x1x2"),
    ("W-", 3, "2x3"),
    ("PxP-", "2x1", "3x2"),
    ("P-xS", "1x2", "2x2"),
    ("S-xP-", "2x1", "3x2"),
    ("TNTxP-", "2x1", "1x2"),
    ("P-xP", "2x2", "1x2"),
    ("P-xP-xP-", "1x2x1", "2x2x2"),
]
COMPLEXES = [make_key(family, n, 0, r).complex() for family, n, r in SPELLINGS]
PRODUCTS = [key for keys in COMPLEXES for key in keys]
IN_ALL_VARIANTS = [ElementId(key, name) for key in PRODUCTS for name in variants_of(key)]
