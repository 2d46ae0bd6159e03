"""Diagrams and plots."""

from collections import Counter
from itertools import combinations
from pathlib import Path
from xml.etree import ElementTree

import numpy as np
import pytest
from support.elements import assert_close, keys

import feecdb
from feecdb.naming.face_counts import FaceCounts
from feecdb.pictures.diagram import BADGE_HEIGHT, REACH, badge_width, diagram
from feecdb.pictures.figure import render
from feecdb.pictures.projection import page_vertices
from feecdb.pictures.svg import diagram_svg


@pytest.mark.parametrize("key", keys([6, 6, 3]), ids=str)
def test_each_face_shows_as_many_dofs_as_it_has(key):
    element, marks, shown = feecdb.get(*key), diagram(FaceCounts.of(key)).marks, Counter()
    for mark in marks:
        shown[mark.face] += int(mark.label or 1)
        assert np.abs(mark.at + (0 if mark.vector is None else mark.vector)).max() < REACH
    on_faces = {
        face: len(dofs)
        for d in range(key.n + 1)
        for face, dofs in zip(key.cell.faces(d), element.face_dofs[d], strict=True)
        if dofs
    }
    if () in shown:
        by_shape = {key.cell.face_shape(face): count for face, count in on_faces.items()}
        assert sorted(int(mark.label) for mark in marks) == sorted(by_shape.values())
    else:
        assert shown == on_faces
    assert (
        ElementTree.fromstring(diagram_svg(str(key), FaceCounts.of(key), numbered=True)).tag
        == "svg"
    )


def test_counts_never_collide():
    for key in keys([12, 24, 12, 6, 4, 1]):
        badges = [
            (mark.at, badge_width(mark.label))
            for mark in diagram(FaceCounts.of(key)).marks
            if mark.label
        ]
        assert all(abs(at[0]) + width / 2 <= REACH for at, width in badges), key
        for (a, first), (b, second) in combinations(badges, 2):
            assert (abs(a - b) >= [(first + second) / 2, BADGE_HEIGHT]).any(), key


@pytest.mark.parametrize("name", [("RT", "triangle"), ("RTCF", "quadrilateral")])
def test_a_normal_arrow_points_the_way_of_its_function(name):
    element = feecdb.named(*name, 1)
    vertices, on_page = element.cell.vertices, page_vertices(element.cell)
    view = np.linalg.lstsq(vertices - vertices[0], on_page - on_page[0])[0]
    for dof, mark in enumerate(diagram(FaceCounts.of(element.key), "div").marks):
        middle = vertices[list(mark.face)].mean(axis=0)
        assert element.to_proxy(element.tabulate([middle])[0, 0, dof]) @ view @ mark.vector > 0


def test_arrows_are_tangential_or_normal():
    for proxy, axis in ("curl", 0), ("div", 1):
        bottom = [
            m
            for m in diagram(FaceCounts.of(feecdb.Key("Q-", 2, 1, 2)), proxy).marks
            if m.face == (0, 1)
        ]
        assert [np.flatnonzero(mark.vector).tolist() for mark in bottom] == [[axis]] * 2


def test_four_dimensions_get_a_projection_with_counts():
    tints, edges, marks, _ = diagram(FaceCounts.of(feecdb.Key("S", 4, 2, 4)))
    assert len(edges) == 32
    assert [d for d, _ in tints] == [4, 3, 2]
    assert [(mark.dimension, mark.label) for mark in marks] == [(2, "15"), (3, "30"), (4, "6")]


@pytest.mark.parametrize(
    ("name", "start"), [("a.png", b"\x89PNG"), ("a.svg", b"<?xml"), ("a.pdf", b"%PDF")]
)
@pytest.mark.parametrize("options", ["", "--basis 3"])
def test_the_command(cli, name, start, options):
    assert cli(f"plot S 3 1 2 {options} -o {name}").status == 0
    assert Path(name).read_bytes().startswith(start)


@pytest.mark.parametrize(
    "key",
    [k for k in keys([1] * 5, ["P", "Q-", "W-", "Y-"]) if k.r and k.k in (0, 1, k.n - 1)],
    ids=str,
)
def test_every_kind_of_function_is_drawn(key):
    element = feecdb.get(*key)
    figure = element.plot(element.dim - 1)
    assert len(figure.axes[0].collections) == (key.n > 1)
    assert render(figure, "png").startswith(b"\x89PNG")


def test_arrows_follow_the_function():
    element = feecdb.named("RT", "triangle", 1)
    (arrows,) = element.plot(2).axes[0].collections
    # This Raviart–Thomas function is the position vector.
    assert_close(np.array([arrows.U, arrows.V]) / arrows.U.max(), np.array([arrows.X, arrows.Y]))


def test_a_notebook_gets_a_diagram_and_facts():
    element = feecdb.get("S", 3, 1, 2)
    assert all(text in element._repr_html_() for text in ("<svg", "48 DOFs", "AAE 2"))
    assert element.plot()._repr_png_().startswith(b"\x89PNG")
