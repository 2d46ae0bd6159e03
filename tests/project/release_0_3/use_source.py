"""Runs the drivers of version 0.3 on source that a later version wrote, and checks their results.

Only version 0.3 runs this, with its own tests/support. Usage: use_source.py LANGUAGE FOLDER
"""

import importlib
import shutil
import sys
from pathlib import Path

from support.source_files import DRIVERS, ELEMENTS, python_results, run_cpp, succeed, write_cases


def run_rust(folder, names):
    driver = DRIVERS / "driver.rs"
    lines = [f'mod {n}; mod for_{n} {{ use crate::{n}::*; include!("{driver}"); }}' for n in names]
    calls = [f'for_{name}::drive::<f64>("{name}");' for name in names]
    (folder / "main.rs").write_text("\n".join([*lines, "fn main() {", *calls, "}"]))
    succeed("rustc", "--edition=2021", "main.rs", cwd=folder)
    succeed("./main", cwd=folder)


def run_matlab(folder, names):
    calls = "".join(f"drive('{name}');" for name in names)
    options = "--no-init-file", "--no-history", "--path", DRIVERS
    succeed("octave-cli", *options, "--eval", calls, cwd=folder)


def main(language, later):
    folder = later.with_name("work")
    folder.mkdir()
    names = sorted(path.stem for path in later.iterdir())
    wanted = [
        e for e in ELEMENTS if e.stem.replace("-", "minus").replace(".", "_").lower() in names
    ]
    assert len(wanted) == len(names)
    cases = write_cases(folder, language, wanted).values()
    shutil.copytree(later, folder, dirs_exist_ok=True)

    if language == "python":
        sys.path.insert(0, str(folder))
        for case in cases:
            case.check(python_results(importlib.import_module(case.name), case))
        return
    if language == "cpp":
        run_cpp(folder, cases, "c++", "-std=c++11")
    else:
        {"rust": run_rust, "matlab": run_matlab}[language](folder, names)
    for case in cases:
        case.check_output(folder)


if __name__ == "__main__":
    main(sys.argv[1], Path(sys.argv[2]))
