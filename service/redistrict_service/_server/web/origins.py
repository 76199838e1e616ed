"""Which pages may call the server from a browser, and by which names it may be reached."""

import ipaddress
from collections.abc import Mapping
from urllib.parse import urlsplit

from redistrict_service._server.listener import is_loopback
from redistrict_service._settings import Settings

_EXPOSED = "x-request-id, trailer-x-request-id, retry-after"


class Origins:
    """Admits the server's own page, the pages of `--allow-origin`, and callers that are no page.

    Any site can point a name of its own at 127.0.0.1, and its page is then of the server's own
    origin. So a server on loopback answers only to loopback's names, and to those listed.
    """

    def __init__(self, settings: Settings) -> None:
        self._listed = settings.allow_origin
        self._names = {"localhost", settings.host, *(urlsplit(o).hostname for o in self._listed)}
        self._checks_host = is_loopback(settings.host)

    def refusal(self, headers: Mapping[str, str]) -> str | None:
        """Why a request with these headers is not admitted, or None if it is."""
        host, origin = headers.get("host", "").lower(), headers.get("origin")
        if self._checks_host and not self._is_own(host):
            return "the server does not go by this Host; use 127.0.0.1, or see its --allow-origin"
        if origin is None or origin in (*self._listed, f"http://{host}", f"https://{host}"):
            return None
        return "this Origin may not call the server; list it with the server's --allow-origin"

    def cors_headers(self, headers: Mapping[str, str]) -> dict[str, str]:
        """The headers that let a listed page read the response."""
        if (origin := headers.get("origin", "")) not in self._listed:
            return {"vary": "origin"}
        return {
            "vary": "origin",
            "access-control-allow-origin": origin,
            "access-control-expose-headers": _EXPOSED,
        }

    def _is_own(self, host: str) -> bool:
        try:
            name = urlsplit(f"//{host}").hostname or ""
            return name in self._names or ipaddress.ip_address(name).is_loopback
        except ValueError:
            return False
