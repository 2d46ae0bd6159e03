"""What there is to say about an element, as data and as text."""

from __future__ import annotations

from typing import Any

from feecdb.element.core import core_of
from feecdb.element.element import Element
from feecdb.export.credit import references
from feecdb.naming.classical import classical_names
from feecdb.naming.keys import id_of, variants_of
from feecdb.naming.titles import family_title, variant_title


def describe(element: Element) -> dict[str, Any]:
    """Describe an element in plain types."""
    key, record = element.key, core_of(element).record
    return key._asdict() | {
        "variant": element.variant,
        "variants": variants_of(key),
        "dim": element.dim,
        "max_degree": element.max_degree,
        "cell": element.cell.name,
        "sobolev": element.sobolev,
        "classical_names": classical_names(key, synonyms=True),
        "components": list(map(list, element.components)),
        "dofs_by_face": [count._asdict() for count in record.face_counts.grouped()],
        "complex": [member._asdict() for member in key.complex()],
        "fingerprint": element.fingerprint,
    }


def summary(element: Element) -> str:
    """Describe an element for a person."""
    key = element.key
    on_faces = [words for _, words in core_of(element).record.face_counts.in_words()]
    components = ("∧".join(f"dx{i}" for i in sigma) or "1" for sigma in element.components)
    lines = {
        "classical names": ", ".join(classical_names(key, synonyms=True)),
        "variant": f"{element.variant}, {variant_title(id_of(element))}",
        "other variants": ", ".join(name for name in variants_of(key) if name != element.variant),
        "cell": element.cell.name,
        "Sobolev space": element.sobolev,
        "DOFs": f"{element.dim}: {', '.join(on_faces)}",
        "components": ", ".join(components),
        "vector proxy": element.proxy,
        "highest degree": str(element.max_degree),
        "complex": " → ".join(map(str, key.complex())),
        "sources": f"\n{'':19}".join(references(element)),
        "fingerprint": element.fingerprint,
    }
    body = "".join(f"  {name:<16} {text}\n" for name, text in lines.items() if text)
    return f"{key}: {key.k}-forms, {family_title(key)}\n{body}"
