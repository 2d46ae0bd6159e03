"""Version 0.2 passes over the variants that came after it, and its C library opens them."""

import numpy as np
import pytest
from support.elements import assert_close
from support.processes import TOKEN, serving
from support.released_libraries import compiled_library, link_and_run
from support.releases import succeed
from support.requirements import tool

import feecdb

NEW = [(("P-", 2, 1, 3), "split"), (("S", 2, 0, 4), "split"), (("Q-", 2, 1, 3), "fdm")]
PASS_OVER = """
import sys, warnings, feecdb
warnings.simplefilter("error")
db = feecdb.Client(sys.argv[1])
assert len(db.find(variant="all")) == 13
assert db.verify(deep=True, repair=True) == db.reindex() == []
assert len(db.find(variant="all")) == 13
try:
    db.get("P-", 2, 1, 3, variant="split")
except feecdb.InvalidArgument as error:
    assert "has no variant" in str(error)
else:
    sys.exit("it has split")
"""
PRINT_A_TABLE = r"""
#include "feecdb.h"
#include <stdio.h>

int main(int count, char **paths) {
    static double values[1000], d[1000];
    const double point[] = {0.25, 0.125};
    for (int i = 1; i < count; i++) {
        feecdb_element *e;
        if (feecdb_open(paths[i], &e) || feecdb_tabulate(e, 0, 1, point, values) ||
            feecdb_tabulate_d(e, 1, point, d))
            return 1;
        printf("%s", feecdb_variant(e));
        for (int j = 0; j < feecdb_dim(e) * feecdb_components(e, FEECDB_U); j++)
            printf(" %.17g", values[j]);
        for (int j = 0; j < feecdb_dim(e) * feecdb_components(e, FEECDB_DU); j++)
            printf(" %.17g", d[j]);
        printf("\n");
        feecdb_close(e);
    }
    return 0;
}
"""


@pytest.fixture
def shared_store(filled):
    """The small store, with some new elements and a further table of each."""
    client = feecdb.Client(filled)
    for key, variant in NEW:
        assert client.populate(*key, variant=variant, quadrature_degrees=[3], jobs=1).built == 1
    return filled


def contents(root):
    return {path: path.read_bytes() for path in root.rglob("*.h5")}


def assert_still_whole(root, before):
    client = feecdb.Client(root)
    assert contents(root) == before
    for key, variant in NEW:
        assert len(client.find(*key, variant=variant)) == 1
    assert client.verify(deep=True, jobs=1) == []


def test_it_passes_over_them_in_a_shared_store(release_0_2, shared_store):
    before = contents(shared_store)
    release_0_2.python(PASS_OVER, shared_store)
    assert_still_whole(shared_store, before)


def test_its_client_passes_over_them_in_a_services_answers(release_0_2, shared_store, tmp_path):
    before = contents(shared_store)
    with serving(shared_store, "--jobs", 1, FEECDB_TOKEN=TOKEN) as service:
        assert service("GET", "/v1/elements?family=all&variant=all").json()["total"] == 16
        settings = {"FEECDB_TOKEN": TOKEN, "FEECDB_MIRROR": tmp_path / "mirror"}
        release_0_2.python(PASS_OVER, service.url, **settings)
    assert_still_whole(shared_store, before)


def test_its_service_passes_over_them(release_0_2, shared_store, tmp_path):
    with serving(shared_store, "--jobs", 1, FEECDB_TOKEN=TOKEN, **release_0_2.settings) as service:
        assert service("GET", "/").status == 200
        db = feecdb.Client(service.url, token=TOKEN, mirror=tmp_path / "mirror")
        assert len(db.find(variant="all")) == len(db.find(variant=["moments", "fdm"])) == 13
        assert db.find(variant="split") == []
        assert db.populate("Q-", 1, 0, 1, variant="all").built == 5
        key, variant = NEW[0]
        with pytest.raises(feecdb.NotFound, match="too old"):
            db.get(*key, variant=variant, compute=False)
        assert db.get(*key, variant=variant).variant == variant  # It is built in the mirror.
        with pytest.raises(feecdb.NotFound, match="too old"):
            db.remove(*key, variant=variant)


def test_its_c_library_opens_them(release_0_2, shared_store, tmp_path):
    tool("h5cc")
    library = compiled_library(release_0_2)
    (tmp_path / "main.c").write_text(PRINT_A_TABLE)
    succeed(tool("cc"), "-c", f"-I{library}", "main.c", cwd=tmp_path)
    paths = [
        next(shared_store.glob(f"elements/*/{feecdb.Key(*key).stem}.{v}.h5")) for key, v in NEW
    ]
    lines = link_and_run("cc", ["main.o"], library, paths, tmp_path)
    for (key, variant), line in zip(NEW, lines, strict=True):
        element, point = feecdb.Client(shared_store).get(*key, variant=variant), [[0.25, 0.125]]
        name, *numbers = line
        expected = np.append(element.tabulate(point), element.tabulate_d(point))
        assert name == variant
        assert_close(np.array(numbers, float), expected)
