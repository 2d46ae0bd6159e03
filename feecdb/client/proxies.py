"""The way to a service: straight, or through the proxy that the environment names."""

from __future__ import annotations

import ipaddress
import urllib.request
from urllib.parse import unquote

import urllib3

from feecdb.errors import InvalidArgument


def _is_loopback(host: str) -> bool:
    try:
        return ipaddress.ip_address(host.strip("[]")).is_loopback
    except ValueError:
        return f".{host.rstrip('.')}".endswith(".localhost")


def connections_to(url: urllib3.util.Url) -> urllib3.PoolManager:
    """Honour ``HTTP_PROXY``, ``HTTPS_PROXY`` and ``NO_PROXY``, but never for loopback."""
    address = urllib.request.getproxies().get(str(url.scheme))
    if not address or _is_loopback(str(url.host)) or urllib.request.proxy_bypass(str(url.netloc)):
        return urllib3.PoolManager()
    try:
        proxy = urllib3.util.parse_url(address if "://" in address else f"http://{address}")
        headers = urllib3.make_headers(proxy_basic_auth=proxy.auth and unquote(proxy.auth))
        return urllib3.ProxyManager(proxy._replace(auth=None).url, proxy_headers=headers)
    except ValueError:
        # The text may hold a password, so it is not repeated.
        raise InvalidArgument(
            f"{str(url.scheme).upper()}_PROXY is not a URL such as http://proxy:3128"
        ) from None
