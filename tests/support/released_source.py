"""Programs that were written for the generated source of version 0.3, run on today's."""

import os
import sys

from support.processes import CHECKOUT
from support.releases import succeed

#: Sums that are written out, a closed basis, a product, and the pyramid.
FILES = {
    "p_2_1_2": "P 2 1 2",
    "pminus_3_1_2_split": "P- 3 1 2 --variant split",
    "qminus_2_0_3_fdm": "Q- 2 0 3 --variant fdm",
    "yminus_3_1_2": "Y- 3 1 2",
}
SUFFIXES = {"cpp": "hpp", "python": "py", "matlab": "m", "rust": "rs"}


def check_released_drivers(release, language, cli, tmp_path):
    folder = tmp_path / "present"
    folder.mkdir()
    for name, element in FILES.items():
        assert not cli(f"get {element} -o", folder / f"{name}.{SUFFIXES[language]}").status
    path = f"{release.settings['PYTHONPATH']}{os.pathsep}{release.source / 'tests'}"
    store = release.source.with_name("store")
    settings = release.settings | {"PYTHONPATH": path, "FEECDB_STORE": store}
    script = CHECKOUT / "tests/project/release_0_3/use_source.py"
    succeed(sys.executable, script, language, folder, cwd=tmp_path, **settings)
