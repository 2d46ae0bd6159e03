"""The routes that read what is stored. They are open to all, and never build."""

from __future__ import annotations

import base64
import json
import math
from typing import Annotated, Any, Literal

import numpy as np
from fastapi import APIRouter, Header, Path, Query
from starlette.responses import FileResponse, Response

from feecdb._version import __version__
from feecdb.calculus.quadrature import MAX_DEGREE
from feecdb.errors import InvalidArgument, TooLarge
from feecdb.export.c_source import c_header, c_source, default_name, identifier
from feecdb.export.formats import FORMATS, LANGUAGES, as_source
from feecdb.export.source.names import valid_name
from feecdb.records.record import FORMAT_VERSION
from feecdb.service import models
from feecdb.service.context import PathId, Served, listed_families
from feecdb.service.limits import MAX_TABLE_ENTRIES
from feecdb.store.rows import make_filters

router = APIRouter()
ELEMENT = "/elements/{family}/{n}/{k}/{r}"


def _media(*names: str) -> dict[str, Any]:
    return {"content": {FORMATS[name].media_type: {} for name in names}}


@router.get("/health")
def health(service: Served) -> models.Health:
    """Check that the service can reach its index."""
    service.find({"max_dim": 0})
    return models.Health(
        status="ok",
        version=__version__,
        format_version=FORMAT_VERSION,
        builds_enabled=bool(service.token),
    )


@router.get("/elements", response_model=models.Page, response_model_exclude_unset=True)
async def search(service: Served, query: Annotated[models.Search, Query()]) -> Any:
    """Search the index, in order of family, n, k, r and variant. Those five can be repeated."""
    limit, offset = query.limit, query.offset
    asked = query.model_dump(exclude={"limit", "offset"}, exclude_defaults=True)
    chosen = listed_families(query.family)
    filters = make_filters(**asked | {"family": None, "variant": query.variant})
    candidates = await service.reading.run(lambda: service.find(filters))
    rows = [row for row in candidates if chosen.covers_for_any_client(row.key)]
    shown = rows[offset : offset + limit]
    if filters["variant"] == ["moments"]:
        items = [row._asdict() for row in shown]  # So that `Row(**item)` goes on working.
    else:
        items = [row._asdict() | {"variant": row.variant} for row in shown]
    counts = f"variant={','.join(query.variant)} family={','.join(chosen.names)}"
    return {"total": len(rows), "counts": counts, "offset": offset, "limit": limit, "items": items}


@router.get(ELEMENT, response_model=models.Description)
async def description(service: Served, wanted: PathId) -> Any:
    """Describe a stored element."""
    row, about = await service.reading.run(lambda: service.shelf.facts(wanted))
    return about | {"checksum": row.checksum, "file_size": row.file_size}


@router.head(f"{ELEMENT}/file", include_in_schema=False)
@router.get(
    f"{ELEMENT}/file",
    response_class=FileResponse,
    responses={200: _media("hdf5"), 206: _media("hdf5"), 304: {"description": "Not modified"}},
)
async def file(
    service: Served, wanted: PathId, if_none_match: Annotated[str, Header()] = ""
) -> Response:
    """Download the HDF5 file, or ranges of it. Its ETag is its SHA-256."""
    row, _ = await service.reading.run(lambda: service.shelf.facts(wanted))
    headers = {
        "ETag": f'"{row.checksum}"',
        "X-Checksum-SHA256": row.checksum,
        "Repr-Digest": f"sha-256=:{base64.b64encode(bytes.fromhex(row.checksum)).decode()}:",
    }
    if {tag.strip().removeprefix("W/") for tag in if_none_match.split(",")} & {
        headers["ETag"],
        "*",
    }:
        return Response(status_code=304, headers=headers)
    path, media_type = service.shelf.folder.element_path(wanted), FORMATS["hdf5"].media_type
    return FileResponse(path, headers=headers, media_type=media_type, filename=f"{wanted.stem}.h5")


@router.get(
    f"{ELEMENT}/export/{{format}}", response_class=Response, responses={200: _media(*FORMATS)}
)
async def export(
    service: Served,
    wanted: PathId,
    form: Annotated[
        Literal[
            "summary", "hdf5", "json", "npz", "latex", "c", "h", "cpp", "python", "matlab", "rust"
        ],
        Path(alias="format"),
    ],
    name: Annotated[
        str | None,
        Query(max_length=50, description="For source: the name of the file and its module."),
    ] = None,
    proxy: Annotated[
        Literal["curl", "div"] | None, Query(description="For 1-forms in 2D: div for RT or BDM.")
    ] = None,
    quadrature_degree: Annotated[
        int | None,
        Query(ge=0, le=MAX_DEGREE, description="For cpp, python, matlab and rust: the rule's."),
    ] = None,
    rule: Literal["gauss", "compact", "lobatto"] = "gauss",
) -> Response:
    """Download the element in any format of `feecdb get`; h is the header that goes with c."""

    def work() -> tuple[bytes, str]:
        element = service.shelf.element(wanted, proxy)
        if form in LANGUAGES:
            stem = valid_name(name or default_name(element), form)
            source = as_source(element, form, stem, quadrature_degree, rule)
            return source, stem + LANGUAGES[form].suffix
        if form not in ("c", "h"):
            return FORMATS[form].render(element), wanted.stem + FORMATS[form].suffix
        stem = identifier(name or default_name(element))
        return (c_source if form == "c" else c_header)(element, stem), f"{stem}.{form}"

    data, file_name = await service.computing.run(work)
    headers = {"Content-Disposition": f'attachment; filename="{file_name}"'}
    return Response(data, headers=headers, media_type=FORMATS.get(form, FORMATS["c"]).media_type)


@router.post(f"{ELEMENT}/tabulate", response_model=models.Tabulation)
async def tabulate(service: Served, wanted: PathId, body: models.TabulationRequest) -> Response:
    """Evaluate the basis and its derivatives at points."""
    key = wanted.key
    row, _ = await service.reading.run(lambda: service.shelf.facts(wanted))
    tables = math.comb(key.n + body.derivatives, key.n) * (len(body.points) or 1)
    size = tables * row.dim * math.comb(key.n, key.k)
    if size > MAX_TABLE_ENTRIES:
        raise TooLarge(f"the table has {size:,} entries, and the limit is {MAX_TABLE_ENTRIES:,}")

    def work() -> str:
        with np.errstate(all="ignore"):
            table = service.shelf.element(wanted).tabulate(
                body.points or np.empty((0, key.n)), body.derivatives
            )
        if not np.isfinite(table).all():
            raise InvalidArgument("the values overflow: the points lie too far from the cell")
        return json.dumps({"shape": table.shape, "values": table.tolist()}, separators=(",", ":"))

    return Response(await service.computing.run(work), media_type="application/json")


@router.get("/sweeps")
def unfinished_sweeps(service: Served) -> list[models.Sweep]:
    """List the sweeps and builds that are queued or running."""
    return service.sweeps.unfinished()


@router.get("/sweeps/{id}")
def sweep(
    service: Served, sweep_id: Annotated[str, Path(alias="id", pattern="^[0-9a-f]{32}$")]
) -> models.Sweep:
    """Follow a sweep or a build."""
    return service.sweeps.get(sweep_id)
