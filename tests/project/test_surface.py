"""Programs written against a release keep working: nothing in surface.txt may go or change.

Each line there is a name, and then its words: arguments, flags or fields.
"""

import inspect
import re
from pathlib import Path

import numpy as np
import typer
from scipy.sparse.linalg import LinearOperator
from support.c_element import CONSTANTS, HEADER, PROTOTYPES
from support.compiling import library

import feecdb
import feecdb.assembly
from feecdb.cli.app import app
from feecdb.export.standalone import standalone
from feecdb.service.app import create_app
from feecdb.service.context import Service

RECORD = Path(__file__).with_name("surface.txt")


def arguments(function):
    """Give each argument with its place and default, and the number that must be given."""
    parameters = [p for p in inspect.signature(function).parameters.values() if p.name != "self"]
    words = [f"needs-{sum(p.default is p.empty for p in parameters)}"]
    for place, p in enumerate(parameters):
        default = "" if p.default is p.empty else f"={p.default!r}".replace(" ", "")
        words.append(f"{'*' if p.kind is p.KEYWORD_ONLY else place}:{p.name}{default}")
    return words


def class_members(kind, sample, base):
    """Give a class's public names that `base` lacks, and its methods' arguments."""
    members = sorted(name for name in set(dir(sample)) - set(dir(base)) if name[0] != "_")
    yield kind.__name__, members
    for member in members:
        method = getattr(kind, member, None)
        if inspect.isfunction(method) or inspect.ismethod(method):
            yield f"{kind.__name__}.{member}()", arguments(method)


def returned_objects():
    """Give one of each class that users get from calls, and never make."""
    element = feecdb.get("P-", 2, 1, 1)
    space = feecdb.assembly.Space(feecdb.assembly.Mesh.box("triangle", 1), element)
    quadrature = space.quadrature()
    return [
        element,
        element.table(),
        element.basis_operator(),
        element.tensor_factors(),
        space.mesh.blocks[0],
        space.operator(mass=1),
        quadrature,
        quadrature.coefficient(np.ones(len(quadrature.weights))),
    ]


def returned_members(thing):
    kind = type(thing)
    if kind is feecdb.assembly.MatrixFreeOperator:
        yield from class_members(kind, kind, LinearOperator)
    elif kind is not feecdb.assembly.PointwiseCoefficient:
        yield from class_members(kind, thing, tuple)


def python_names():
    returned = {type(thing): thing for thing in returned_objects()}
    mesh = feecdb.assembly.Mesh.box("triangle", 1)
    made = [mesh, mesh.cell, feecdb.assembly.Space(mesh, feecdb.get("P-", 2, 1, 1))]
    sample_of = {type(sample): sample for sample in made}
    for module in (feecdb, feecdb.assembly):
        yield module.__name__, module.__all__
        for name in module.__all__:
            item = getattr(module, name)
            if inspect.isfunction(item):
                yield f"{name}()", arguments(item)
            elif not inspect.isclass(item):
                continue
            elif issubclass(item, Exception):
                yield name, [base.__name__ for base in item.__mro__[1:-2]]
            elif item in returned:
                yield from returned_members(returned.pop(item))
            else:
                yield from class_members(item, sample_of.get(item, item), tuple)
                yield f"{name}()", arguments(item)
    assert not returned, "a class that calls return needs a public import"


def flags():
    root = typer.main.get_command(app)
    for name, command in {"": root, **root.commands}.items():
        options = [flag for p in command.params for flag in p.opts + p.secondary_opts]
        yield f"$ feecdb {name}".strip(), [flag for flag in options if flag.startswith("-")]


def routes(root):
    schema = create_app(Service(feecdb.Client(root)._store, None, None, None)).openapi()
    for path, operations in schema["paths"].items():
        for method, operation in operations.items():
            yield f"{method.upper()} {path}", [p["name"] for p in operation.get("parameters", [])]
    for name, model in schema["components"]["schemas"].items():
        yield f"JSON {name}", list(model["properties"])


def datasets():
    elements = [feecdb.get("W-", 3, 1, 2), feecdb.get("Y-", 3, 1, 1, variant="hierarchical")]
    elements.append(feecdb.get("Q-", 2, 1, 2, variant="spectral"))
    elements.append(feecdb.get("Q-", 2, 1, (2, 1)))
    for attributes, arrays in map(standalone, elements):
        yield "HDF5 attributes", sorted(attributes)
        for name in sorted(arrays):
            group, _, last = re.sub(r"/\d+(?=/)", "/N", name).rpartition("/")
            yield f"HDF5 /{group}", [last]


def c_names():
    def in_order(declarations):
        return [f"{i}:{'_'.join(text.split())}" for i, text in enumerate(declarations)]

    yield "C constants", [f"{name}={value}" for name, value in CONSTANTS.items()]
    for result, name, parameters in PROTOTYPES:
        yield f"C feecdb_{name}", in_order([result, *parameters.split(",")])
    for fields, name in re.findall(r"typedef struct \{(.*?)\} (\w+);", HEADER, re.S):
        yield f"C {name}", in_order(fields.split(";")[:-1])


def fortran_names():
    """Callers may name arguments, so their names count."""
    module = re.sub(r"&\s+", "", (library() / "feecdb.f90").read_text())
    yield "Fortran", re.findall(r"\w+", " ".join(re.findall("  public :: (.*)", module)))
    for name, names in re.findall(r"(?:function|subroutine) (feecdb_\w+)\((.*?)\)", module):
        yield f"Fortran {name}", [f"{i}:{a.strip()}" for i, a in enumerate(names.split(","))]


def surface(root):
    return [*python_names(), *flags(), *routes(root), *datasets(), *c_names(), *fortran_names()]


def test_the_public_surface(root):
    found = {(name, word) for name, words in surface(root) for word in ["", *words]}
    lines = [line.partition(" |") for line in RECORD.read_text().splitlines()]
    recorded = {(name, word) for name, _, words in lines for word in ["", *words.split()]}
    assert not recorded - found, "this was promised to users"
    assert not found - recorded, "make this private, or add it to surface.txt for good"
