"""The C library's table of modepy's rules. Run this file to write it anew."""

from pathlib import Path

import numpy as np

from feecdb.calculus.published_rules import SOURCES, published_rule
from feecdb.export.source.head import as_ascii

TABLE = Path(__file__).parents[2] / "native/src/quadrature/published_rules.inc"
NOTICE = TABLE.parents[2] / "NOTICE"
PURPOSE = """\
tests/support/published_rules.py writes this table, which is kept here so that the library builds
without Python."""


def heading():
    lines = as_ascii(f"NOTICE\n\n{NOTICE.read_text(encoding='utf-8')}\n{PURPOSE}").splitlines()
    comment = "\n".join(f" * {line}".rstrip() for line in lines)
    return f"/* clang-format off */\n/*\n{comment}\n */"


def table_text():
    lines, entries = [heading()], []
    for m, sources in SOURCES.items():
        for degree in range(2, max(sources.values()) + 1):
            rows = np.column_stack(published_rule(m, degree)).tolist()
            lines.append(f"static const double rule_{m}_{degree}[] = {{")
            lines += [f"    {', '.join(map(repr, row))}," for row in rows]
            lines.append("};")
            entries.append(f"    {{{m}, {degree}, {len(rows)}, rule_{m}_{degree}}},")
    lines.append("static const struct published_rule all_published_rules[] = {")
    return "\n".join([*lines, *entries, "    {0, 0, 0, NULL}};", "/* clang-format on */", ""])


if __name__ == "__main__":
    TABLE.write_text(table_text())
