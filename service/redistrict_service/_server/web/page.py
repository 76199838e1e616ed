"""The files of the workbench. They hold no data, so they need no token: its calls do."""

import hashlib
from functools import cache
from pathlib import Path

from redistrict_service._server.web.asgi import Http

_FOLDER = Path(__file__).parents[2] / "_workbench"
_TYPES = {
    ".html": "text/html",
    ".css": "text/css",
    ".js": "text/javascript",
    ".txt": "text/plain",
}
_HEADERS = {
    "cache-control": "no-cache",
    "content-security-policy": "default-src 'self'; img-src 'self' data: blob:; "
    "base-uri 'none'; form-action 'none'; frame-ancestors 'none'",
    "referrer-policy": "same-origin",
}


@cache
def _files() -> dict[str, Path]:
    """By its path in a URL, each file. No other path is ever opened."""
    found = {f"/{path.name}": path for path in _FOLDER.glob("*") if path.suffix in _TYPES}
    return {name.removesuffix("index.html"): path for name, path in found.items()}


async def send_file(http: Http) -> None:
    """Answer a GET."""
    if (path := _files().get(http.path)) is None:
        await http.refuse(404, "there is no such page; the workbench is at /")
        return
    content, tag = _content(path)
    headers = _HEADERS | {"etag": tag, "content-type": f"{_TYPES[path.suffix]}; charset=utf-8"}
    if http.headers.get("if-none-match") == tag:
        await http.respond(304, b"", headers)
    else:
        await http.respond(200, content, headers)


@cache
def _content(path: Path) -> tuple[bytes, str]:
    content = path.read_bytes()
    return content, f'"{hashlib.sha256(content).hexdigest()[:32]}"'
