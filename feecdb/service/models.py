"""The bodies of requests and answers, from which the OpenAPI document is made."""

from __future__ import annotations

from typing import Annotated, Any, Literal, get_type_hints

from pydantic import (
    BaseModel,
    ConfigDict,
    Field,
    StrictBool,
    StrictInt,
    StringConstraints,
    create_model,
)

from feecdb.service.limits import MAX_PAGE_ROWS, MAX_QUADRATURE_DEGREES
from feecdb.store.rows import Row

Numbers = Annotated[list[StrictInt], Field(max_length=100)]
#: The dimensions or the degrees of a product's factors, such as 2x1.
EachFactor = Annotated[str, StringConstraints(pattern=r"^[0-9]{1,9}(x[0-9]{1,9}){1,9}$")]
Values = Annotated[list[StrictInt | EachFactor], Field(max_length=100)]
Names = Annotated[list[str], Field(max_length=100)]
_BY_NAME = "TNT and Y- come only by name or `all`, and others by name, `products` or `custom`."


class Body(BaseModel):
    """A request's body or query, in which a misspelt field is an error."""

    model_config = ConfigDict(extra="forbid")


class Error(BaseModel):
    """Why a request was refused."""

    error: str
    detail: str


class Health(BaseModel):
    """The service and its index are working."""

    status: Literal["ok"]
    version: str
    format_version: int
    builds_enabled: bool


class ElementKey(BaseModel):
    """The name of an element."""

    family: str
    n: int
    k: int
    r: int


_row_fields: dict[str, Any] = {name: (get_type_hints(Row)[name], ...) for name in Row._fields}
_row_fields["variant"] = str, Field("moments", description="Only if others were asked for.")
IndexRow = create_model("IndexRow", __doc__="An element's entry in the index.", **_row_fields)


class Search(Body):
    """The query of a search."""

    family: Annotated[Names, Field(description=_BY_NAME)] = []
    variant: Annotated[Names, Field(description="Variants, or `all`.")] = ["moments"]
    n: Annotated[list[int], Field(max_length=1000)] = []
    k: Annotated[list[int], Field(max_length=1000)] = []
    r: Annotated[list[int], Field(max_length=1000)] = []
    sobolev: str | None = None
    min_dim: int | None = None
    max_dim: int | None = None
    limit: Annotated[int, Field(ge=1, le=MAX_PAGE_ROWS)] = 100
    offset: Annotated[int, Field(ge=0)] = 0


class Page(BaseModel):
    """Some of the rows that match a search."""

    total: int
    counts: str = Field(description="The variants and families that `total` counts.")
    offset: int
    limit: int
    items: list[IndexRow]  # type: ignore[valid-type]


class FaceCount(BaseModel):
    """The faces of one shape, and the DOFs on each."""

    dimension: int
    shape: str
    faces: int
    dofs_each: int


class Description(ElementKey):
    """What there is to say about a stored element."""

    variant: str
    variants: list[str]
    dim: int
    max_degree: int
    cell: str
    sobolev: str
    classical_names: list[str]
    components: list[list[int]]
    dofs_by_face: list[FaceCount]
    complex: list[ElementKey]
    fingerprint: str
    checksum: str
    file_size: int


class TabulationRequest(Body):
    """Points on the reference cell, each with n coordinates."""

    points: list[list[Annotated[float, Field(strict=True)]]] = Field(examples=[[[0.25, 0.5]]])
    derivatives: Annotated[StrictInt, Field(ge=0, le=1000)] = 0


class Tabulation(BaseModel):
    """A table with axes (derivative, point, DOF, component)."""

    shape: list[int]
    values: list[list[list[list[float]]]]


class SweepRequest(Body):
    """The elements to build. The defaults are all families, n ≤ 4, every k, and r ≤ 6."""

    family: Names | None = None
    n: Values | None = None
    k: Numbers | None = None
    r: Values | None = None
    quadrature_degrees: Annotated[list[StrictInt], Field(max_length=MAX_QUADRATURE_DEGREES)] = []
    variant: Names = ["moments"]
    rule: str = "gauss"


class Failure(ElementKey):
    """An element that could not be stored."""

    message: str


class Sweep(BaseModel):
    """A sweep's progress. It has failed if an element has, or if `error` stopped it."""

    id: str
    state: Literal["queued", "running", "done", "failed"]
    created_at: str
    request: SweepRequest
    total: int
    built: int = 0
    skipped: int = 0
    failed: list[Failure] = []
    fraction: float = 0.0
    error: str | None = None


class VerifyRequest(Body):
    """How to check the store."""

    deep: StrictBool = False
    repair: StrictBool = False


class Problem(Failure):
    """A fault in the store."""

    repaired: bool
    variant: str
