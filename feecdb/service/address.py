"""The address at which a visitor reaches the service, which behind a proxy is not its own."""

from __future__ import annotations

import os
import re
from urllib.parse import quote

from starlette.requests import Request


def public_address(request: Request) -> str:
    """Take ``$FEECDB_PUBLIC_URL``, or else the proxy's headers. It is only ever shown."""
    if configured := os.environ.get("FEECDB_PUBLIC_URL"):
        return configured.rstrip("/")

    def forwarded(name: str, pattern: str, default: str) -> str:
        # Each proxy on the way adds its own value, and the visitor's comes first.
        first = request.headers.get(f"X-Forwarded-{name}", "").partition(",")[0].strip()
        return first if re.fullmatch(pattern, first, re.ASCII) else default

    scheme = forwarded("Proto", "https?", request.base_url.scheme)
    host = forwarded("Host", r"[\w.:\[\]-]+", request.base_url.netloc)
    prefix = forwarded("Prefix", "/.*", request.base_url.path)
    return f"{scheme}://{host}{quote(prefix, safe='/%')}".rstrip("/")
