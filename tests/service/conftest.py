import shutil

import pytest
from support.processes import TOKEN, serving


@pytest.fixture(scope="module")
def service(small_store, tmp_path_factory):
    """A service with a token, on its own copy of the small store."""
    root = shutil.copytree(small_store, tmp_path_factory.mktemp("served") / "store")
    with serving(root, "--jobs", 2, FEECDB_TOKEN=TOKEN) as running:
        running.root = root
        yield running
        assert "Traceback" not in running.log.read_text()
