"""Sphinx's settings. The sources are the README and this folder: see `make site`."""

import re
import shutil
import textwrap
from importlib.util import find_spec
from pathlib import Path

from feecdb import __version__

NATIVE = Path(__file__).parents[1] / "native"

project, release = "feecdb", __version__
extensions = ["myst_parser", "sphinx.ext.autodoc", "sphinx.ext.napoleon"]
include_patterns = ["README.md", "CONTRIBUTING.md", "docs/*.md", "docs/*.rst"]
root_doc = "README"
html_theme = "furo"
myst_heading_anchors = 3
myst_enable_extensions = ["dollarmath"]
# MathML needs no script from another host, so the site can be read offline.
html_math_renderer = "mathml" if find_spec("latex2mathml") else "mathjax"
default_role = "literal"
autodoc_typehints = "none"
# Shapes such as (dim, n) in the types are no names to link to.
napoleon_use_param = napoleon_use_rtype = False
napoleon_custom_sections = [("Attributes", "params_style")]


def add_contents(app, name, source):
    """Take the site's contents from the table in the README, which groups every page."""
    if name != root_doc:
        return
    table = source[0].partition("## Docs")[2]
    for caption, links in re.findall(r"^\| ([A-Z].*?) \| (.*)", table, re.MULTILINE):
        pages = re.findall(r"\]\((.*?)\.md\)", links)
        if "docs/python" in pages:
            pages.append("docs/reference")
        lines = ["", "```{toctree}", ":hidden:", f":caption: {caption}", *pages, "```", ""]
        source[0] += "\n".join(lines)


def fortran_calls():
    """Give each public procedure's comment and arguments, under the head of its file."""
    module = (NATIVE / "feecdb.f90").read_text()
    generic = re.findall(r"interface (feecdb_\w+)\n +module procedure (\w+)", module)
    comment = r"(?:^  !.*\n)"
    header = r"^  (?:\w.*)?(?:function|subroutine) feecdb_(?:.*&\n)*.*\n"
    declaration = r"(?:    .*::.*\n)"
    parts = []
    for name in re.findall(r'include "(.*)"', module.partition("\ncontains\n")[2]):
        text = (NATIVE / name).read_text()
        for public, specific in generic:
            text = text.replace(f"function {specific}(", f"function {public}(")
        calls = re.findall(f"({comment}*{header})({declaration}*)", text, re.MULTILINE)
        if calls:
            parts.append(re.match(f"{comment}*", text, re.MULTILINE)[0])
        for head, declarations in calls:
            arguments = re.findall(r".*intent\(.*\n", declarations)
            parts.append(head + "".join(arguments))
    return textwrap.dedent("\n".join(parts))


def add_fortran(app, name, source):
    """End the reference with the Fortran calls."""
    if name == "docs/reference":
        source[0] += "\n.. code-block:: fortran\n\n" + textwrap.indent(fortran_calls(), "   ")


def write_mathml(translator, node):
    """Write a formula as MathML."""
    from docutils.nodes import SkipNode
    from latex2mathml.converter import convert

    if node.tagname == "math_block":
        translator.body.append(f'<div class="math">{convert(node.astext(), display="block")}</div>')
    else:
        translator.body.append(convert(node.astext()))
    raise SkipNode


def add_index(app, error):
    """Give the front page the name that web servers look for."""
    if not error:
        shutil.copy(app.outdir / "README.html", app.outdir / "index.html")


def setup(app):
    """Register all that."""
    app.connect("source-read", add_contents)
    app.connect("source-read", add_fortran)
    app.connect("build-finished", add_index)
    app.add_html_math_renderer("mathml", (write_mathml, None), (write_mathml, None))
