"""Every refusal as ``{"error": its kind, "detail": its cause}``, with a fitting status."""

from __future__ import annotations

import json
import logging
from collections.abc import Mapping
from http import HTTPStatus

from fastapi.exceptions import RequestValidationError
from starlette.exceptions import HTTPException
from starlette.responses import Response

from feecdb.errors import DamagedFile, InvalidArgument, NewerFormat, NotFound, TooLarge

_STATUS = {TooLarge: 413, InvalidArgument: 422, NotFound: 404, DamagedFile: 409, NewerFormat: 409}
_log = logging.getLogger("uvicorn.error")


def explain(error: Exception, root: str) -> tuple[int, str, str]:
    """Give an error's status, kind and cause, without the server's own paths and addresses."""
    if isinstance(error, RequestValidationError):
        if isinstance(error.body, bytes) and error.body:
            return 422, "InvalidArgument", "send the body with Content-Type: application/json"
        # The input is not echoed: it may be large, or not be valid JSON, as NaN is not.
        causes = (f"{'.'.join(map(str, e['loc']))}: {e['msg']}" for e in error.errors()[:5])
        return 422, "InvalidArgument", "; ".join(causes)
    if isinstance(error, HTTPException):
        # An unknown route is no missing element, so it gets no name that clients act on.
        names = {404: "NoSuchRoute", 413: "TooLarge"}
        name = names.get(error.status_code) or HTTPStatus(error.status_code).phrase.replace(" ", "")
        return error.status_code, name, error.detail
    for kind, status in _STATUS.items():
        if isinstance(error, kind):
            return status, kind.__name__, str(error).replace(root, "…")
    _log.error("%s", error)
    return 503, "StoreError", "the store or its index is not available; the server's log says why"


def error_response(
    status: int, kind: str, detail: str, headers: Mapping[str, str] | None = None
) -> Response:
    """Write an error as ASCII, which any text survives."""
    return Response(
        json.dumps({"error": kind, "detail": detail}), status, headers, "application/json"
    )
