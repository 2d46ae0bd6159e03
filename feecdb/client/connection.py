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
from typing import Any, NoReturn, TypeVar
from urllib.parse import urljoin

import urllib3

from feecdb import errors
from feecdb.client.proxies import connections_to
from feecdb.errors import DamagedFile, FeecError, InvalidArgument, NotFound, StoreError, size_text

T = TypeVar("T")

#: The seconds to wait before each further try.
PAUSES = (0.1, 0.4, 1.0)
#: How long, in all, a request waits when the service says to come back later.
MAX_WAIT_SECONDS = 120
_SAFE_TO_REPEAT = ("GET", "PUT")
_NEVER_SENT = (urllib3.exceptions.ConnectTimeoutError, urllib3.exceptions.NewConnectionError)
#: No element's file within the limits comes near the first, and no answer near the second.
MAX_FILE_BYTES, MAX_JSON_BYTES = 512 * 2**20, 16 * 2**20


class Unreachable(StoreError):
    """The service gave no usable answer."""


class _Setback(Exception):
    """One try has failed, and another may succeed."""

    def __init__(
        self, cause: str, may_have_arrived: bool, retry_after: float | None = None
    ) -> None:
        super().__init__(cause)
        self.may_have_arrived, self.retry_after = may_have_arrived, retry_after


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
        self._pools: dict[int, urllib3.PoolManager] = defaultdict(lambda: connections_to(parts))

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
        options = {"headers": headers, "timeout": limit, "retries": False, "preload_content": False}
        pauses, patience = iter(PAUSES), float(MAX_WAIT_SECONDS)
        while True:
            try:
                return self._attempt(method, f"{self.url}/v1/{route}", read, options | request)
            except _Setback as caught:
                setback = caught
            if setback.may_have_arrived and method not in _SAFE_TO_REPEAT:
                raise Unreachable(
                    f"no answer from {self.url}: {setback}; the request may have been carried out, "
                    "so it was not sent again"
                )
            if setback.retry_after is not None:
                pause = max(setback.retry_after, PAUSES[0], 0.05)
                patience -= pause
                if patience < 0:
                    raise Unreachable(
                        f"{self.url} is busy for more than {MAX_WAIT_SECONDS} s: {setback}"
                    )
            elif (pause := next(pauses, -1)) < 0:
                raise Unreachable(
                    f"no answer from {self.url} in {len(PAUSES) + 1} tries: {setback}"
                )
            time.sleep(pause)

    def _attempt(
        self,
        method: str,
        url: str,
        read: Callable[[urllib3.BaseHTTPResponse], T],
        options: dict[str, Any],
    ) -> T:
        pool = self._pools[os.getpid()]
        try:
            response = pool.request(method, url, **options)
            try:
                if response.status >= 300:
                    self._refuse(response, url)
                return read(response)
            finally:
                response.close()
                response.release_conn()
        except InvalidArgument:
            raise
        except (urllib3.exceptions.HTTPError, ValueError) as error:
            cause = re.sub(r"^\w+\(host=.*?\): ", "", str(error))
            raise _Setback(cause, may_have_arrived=not isinstance(error, _NEVER_SENT)) from None

    def _refuse(self, response: urllib3.BaseHTTPResponse, url: str) -> NoReturn:
        """Raise the service's own error, or a setback if another try may succeed."""
        status = response.status
        if status < 400 and (location := response.headers.get("Location")):
            address = _printable(urljoin(url, location)).removesuffix(url.removeprefix(self.url))
            raise StoreError(
                f"{self.url} has moved to {address.partition('/v1/')[0]} (HTTP {status}): "
                "use that address"
            )
        try:
            body = json.loads(response.read(MAX_JSON_BYTES))
            name, detail = str(body["error"]), _printable(body["detail"])
        except (ValueError, KeyError, TypeError):
            name, detail = "", f"HTTP {status}, and not in feecdb's form"
        if status == 429 or status >= 500:
            wait = _retry_after(response) if status in (429, 503) else None
            raise _Setback(detail, status != 429, wait)
        raise self.error(name, detail)

    def error(self, name: str, detail: str) -> FeecError:
        """Make the error that the service names."""
        known = (NotFound, DamagedFile, errors.NewerFormat, errors.TooLarge, InvalidArgument)
        kind = next((kind for kind in known if kind.__name__ == name), StoreError)
        return kind(f"{self.url} answers: {_printable(detail)}")


def _printable(text: object) -> str:
    return "".join(filter(str.isprintable, str(text)))


def _retry_after(response: urllib3.BaseHTTPResponse) -> float | None:
    try:
        return urllib3.Retry().get_retry_after(response)
    except urllib3.exceptions.InvalidHeader:
        return None
