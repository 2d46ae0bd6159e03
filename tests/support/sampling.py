"""A seeded sample of every kind of test, which `pytest --sample=SEED` runs.

The cases of one test function are a kind. So are all the tests of a file in `SLOW_FILES`.
"""

import hashlib
import math
from collections import defaultdict

#: Nearly every test in these starts processes that take seconds.
SLOW_FILES = (
    "catalogue/test_catalogue.py",
    "client/test_http.py",
    "client/test_remote.py",
    "custom/test_custom_stores.py",
    "products/test_product_stores.py",
    "project/test_release_0_?.py",
    "project/test_release_0_2_variants.py",
    "service/test_compose.py",
    "store/test_faults.py",
    "sweep/test_cluster.py",
)


def kind_of(item):
    if any(map(item.path.match, SLOW_FILES)):
        return item.path
    return item.nodeid.partition("[")[0]


def sample_size(count):
    """Take 1 case of up to 8, 2 of up to 24, and 5 of 100."""
    return math.floor(math.sqrt(count) / 2 + 0.5)


def sample(items, seed):
    """Choose by a hash of each name, so that a new test changes the choice only within its kind."""

    def rank(item):
        return hashlib.sha256(f"{seed} {item.nodeid}".encode()).digest()

    kinds = defaultdict(list)
    for item in items:
        kinds[kind_of(item)].append(item)
    chosen = set()
    for cases in kinds.values():
        chosen.update(sorted(cases, key=rank)[: sample_size(len(cases))])
    return chosen
