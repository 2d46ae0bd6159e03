"""Folders that are slow to make, and that all test processes share."""

import fcntl
import os
import shutil
from pathlib import Path


def made_once(name, fill):
    """Give a folder beside the default store. The first process to ask calls `fill(folder)`."""
    folder = Path(os.environ["FEECDB_STORE"]).with_name(name)
    done = Path(f"{folder}.done")
    with open(f"{folder}.lock", "w") as lock:
        fcntl.flock(lock, fcntl.LOCK_EX)
        if not done.exists():
            shutil.rmtree(folder, ignore_errors=True)
            folder.mkdir()
            fill(folder)
            done.touch()
    return folder
