"""What there is to say about an element, as data and as text."""

from __future__ import annotations

from typing import Any

from feecdb.classical import classical_names
from feecdb.element.element import Element
from feecdb.families import FAMILIES


def dof_counts(element: Element) -> list[dict[str, Any]]:
    """Count the faces of each shape, and the DOFs on each."""
    cell = element.cell
    counts: dict[str, dict[str, Any]] = {}
    for d, on_faces in enumerate(element.face_dofs):
        for face, dofs in zip(cell.faces(d), on_faces, strict=True):
            name = cell.face_shape(face).name if d else "vertex"
            entry = {"dimension": d, "shape": name, "faces": 0, "dofs_each": len(dofs)}
            counts.setdefault(name, entry)["faces"] += 1
    return list(counts.values())


def describe(element: Element) -> dict[str, Any]:
    """Describe an element in plain types."""
    key = element.key
    return key._asdict() | {
        "dim": element.dim,
        "max_degree": element.max_degree,
        "cell": element.cell.name,
        "sobolev": element.sobolev,
        "classical_names": classical_names(key, synonyms=True),
        "components": [list(sigma) for sigma in element.components],
        "dofs_by_face": dof_counts(element),
        "complex": [member._asdict() for member in key.complex()],
        "fingerprint": element.fingerprint,
    }


def summary(element: Element) -> str:
    """Describe an element for a person."""
    key = element.key
    on_faces = [
        f"{entry['faces']} × {entry['dofs_each']} ({entry['shape']})"
        for entry in dof_counts(element)
        if entry["dofs_each"]
    ]
    components = ("∧".join(f"dx{i}" for i in sigma) or "1" for sigma in element.components)
    lines = {
        "classical names": ", ".join(classical_names(key, synonyms=True)),
        "cell": element.cell.name,
        "Sobolev space": element.sobolev,
        "DOFs": f"{element.dim} = {' + '.join(on_faces)}",
        "components": ", ".join(components),
        "vector proxy": element.proxy,
        "highest degree": str(element.max_degree),
        "complex": " → ".join(map(str, key.complex())),
        "fingerprint": element.fingerprint,
    }
    body = "".join(f"  {name:<16} {text}\n" for name, text in lines.items() if text)
    return f"{key}: {key.k}-forms, {FAMILIES[key.family].title}\n{body}"
