"""HTTP to a feecdb service, with time-outs and a bounded number of tries."""

from __future__ import annotations

import hashlib
import json
import math
import os
import re
import time
from collections import defaultdict
from collections.abc import Callable
from typing import Any, TypeVar

import urllib3

from feecdb import errors
from feecdb.errors import DamagedFile, InvalidArgument, NotFound, StoreError, size_text

T = TypeVar("T")

#: The seconds to wait before each further try.
PAUSES = (0.1, 0.4, 1.0)
_PASSING = (429, 502, 503, 504)
#: No element's file within the limits comes near the first, and no answer near the second.
MAX_FILE_BYTES, MAX_JSON_BYTES = 512 * 2**20, 16 * 2**20


class Unreachable(StoreError):
    """The service gave no usable answer."""


def check_token(token: str | None) -> str | None:
    """Check that a token can stand in a header as it is."""
    if token and not (isinstance(token, str) and re.fullmatch("[!-~]+", token)):
        raise InvalidArgument("a token must be printable ASCII without spaces")
    return token or None


class Connection:
    """The routes under ``/v1`` of the service at `url`."""

    def __init__(self, url: str, token: str | None, timeout: float) -> None:
        try:
            parts = urllib3.util.parse_url(url)
        except ValueError:
            parts = urllib3.util.Url()
        if parts.scheme not in ("http", "https") or not parts.host or parts.auth or parts.query:
            raise InvalidArgument(
                "a store is a folder, or a URL such as http://host:8000 with no user name or query"
            )
        if not isinstance(timeout, (int, float)) or not 0 < timeout < math.inf:
            raise InvalidArgument(
                f"timeout must be a positive number of seconds, found {timeout!r}"
            )
        self.url = url.rstrip("/").removesuffix("/v1")
        self.token, self._timeout = check_token(token), timeout
        # A forked child must not read answers from its parent's connections.
        self._pools: dict[int, urllib3.PoolManager] = defaultdict(urllib3.PoolManager)

    def call(self, method: str, route: str, *, patient: bool = False, **request: Any) -> Any:
        """Send ``fields=`` or ``json=``, and return the JSON answer. `patient` waits a day."""

        def read(response: urllib3.BaseHTTPResponse) -> Any:
            return json.loads(response.read(MAX_JSON_BYTES) or "null")

        return self._request(method, route, read, 86400 if patient else self._timeout, request)

    def download(self, route: str, path: str) -> None:
        """Write a file to `path`, and check it against the checksum that came with it."""

        def read(response: urllib3.BaseHTTPResponse) -> None:
            digest, size = hashlib.sha256(), 0
            declared = int(response.headers.get("Content-Length", 0))
            with open(path, "wb") as file:
                while max(size, declared) <= MAX_FILE_BYTES and (block := response.read(2**20)):
                    digest.update(block)
                    size += file.write(block)
            if max(size, declared) > MAX_FILE_BYTES:
                raise DamagedFile(f"{self.url} sent a file larger than {size_text(MAX_FILE_BYTES)}")
            if digest.hexdigest() != response.headers.get("X-Checksum-SHA256"):
                raise ValueError("the download fails its checksum")

        self._request("GET", route, read, self._timeout, {})

    def _request(
        self,
        method: str,
        route: str,
        read: Callable[[urllib3.BaseHTTPResponse], T],
        timeout: float,
        request: dict[str, Any],
    ) -> T:
        # Reading is open, so the token travels only where it is needed, and never on a redirect.
        headers = (
            {"Authorization": f"Bearer {self.token}"} if self.token and method != "GET" else {}
        )
        limit = urllib3.Timeout(connect=min(self._timeout, 10), read=timeout)
        pauses = iter(PAUSES)
        while True:
            try:
                response = self._pools[os.getpid()].request(
                    method,
                    f"{self.url}/v1/{route}",
                    headers=headers,
                    timeout=limit,
                    retries=False,
                    preload_content=False,
                    **request,
                )
                try:
                    if response.status < 300:
                        return read(response)
                    cause = self._refusal(response)
                finally:
                    response.close()
                    response.release_conn()
            except InvalidArgument:
                raise
            except (urllib3.exceptions.HTTPError, ValueError) as error:
                cause = re.sub(r"^\w+\(host=.*?\): ", "", str(error))
            if (pause := next(pauses, None)) is None:
                raise Unreachable(f"no answer from {self.url} in {len(PAUSES) + 1} tries: {cause}")
            time.sleep(pause)

    def _refusal(self, response: urllib3.BaseHTTPResponse) -> str:
        """Raise the service's own error, or return the cause if another try may succeed."""
        try:
            body = json.loads(response.read(MAX_JSON_BYTES))
            name, detail = str(body["error"]), "".join(filter(str.isprintable, str(body["detail"])))
        except (ValueError, KeyError, TypeError):
            name, detail = "", f"HTTP {response.status}, and not in feecdb's form"
        if response.status in _PASSING or response.status >= 500:
            return detail
        known = (NotFound, DamagedFile, errors.NewerFormat, errors.TooLarge, InvalidArgument)
        kind = next((kind for kind in known if kind.__name__ == name), StoreError)
        raise kind(f"{self.url} answers: {detail}")
