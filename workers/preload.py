"""Prepares a Dask worker for feecdb: ``dask worker ADDRESS --preload workers/preload.py``."""

import importlib
import os

from threadpoolctl import threadpool_limits


def dask_setup(worker: object) -> None:
    """Stop at once if the store is not mounted, load the libraries, and cap their threads."""
    store = os.environ.get("FEECDB_STORE")
    if store and not os.path.isdir(store):
        raise SystemExit(f"this worker cannot see the store {store}")
    # The cap reaches only the libraries that are loaded.
    for module in ("feecdb.build.whole", "feecdb.build.files", "scipy.linalg"):
        importlib.import_module(module)
    threadpool_limits(1)
