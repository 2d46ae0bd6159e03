"""What pyproject.toml cannot say: an optional extension, and two folders that the wheel carries."""

import shutil
import tempfile
from pathlib import Path

from setuptools import Extension, setup
from setuptools.command.build_py import build_py

CARRIED = {"migrations": "feecdb/index/migrations", "native": "feecdb/export/native"}


class BuildWithFolders(build_py):
    """Copies the folders into the package. A checkout finds them where they are."""

    def run(self) -> None:
        """Build the package, and add the folders."""
        super().run()
        for source, target in {} if self.editable_mode else CARRIED.items():
            left_out = shutil.ignore_patterns("__pycache__", "python")
            shutil.copytree(source, Path(self.build_lib, target), ignore=left_out)


# Without a compiler the build goes on, and feecdb uses NumPy.
extension = Extension(
    "feecdb._native", ["native/python/extension.c"], py_limited_api=True, optional=True
)

# In a folder that is kept, files of an earlier build would end up in the wheel.
with tempfile.TemporaryDirectory() as scratch:
    setup(
        ext_modules=[extension],
        cmdclass={"build_py": BuildWithFolders},
        options={"build": {"build_base": scratch}, "bdist_wheel": {"py_limited_api": "cp311"}},
    )
