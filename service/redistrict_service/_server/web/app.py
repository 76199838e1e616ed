"""Take each HTTP request to a call or to a file of the workbench, if its origin is allowed."""

import asyncio
from collections.abc import Mapping
from contextlib import suppress
from typing import Any

from redistrict_service._faults import Fault, trace_of
from redistrict_service._server.calls import Calls
from redistrict_service._server.logs import log
from redistrict_service._server.metrics import SERVICES
from redistrict_service._server.web import page
from redistrict_service._server.web.asgi import Http, Receive, Send
from redistrict_service._server.web.origins import Origins
from redistrict_service._server.web.protocols import HttpExchange, protocols_for
from redistrict_service._settings import Settings

_RPCS = {f"/{each.full_name}/{rpc.name}": rpc for each in SERVICES for rpc in each.methods}
_PREFLIGHT_SECONDS = 600


class App:
    """The ASGI application."""

    def __init__(self, settings: Settings, calls: Calls) -> None:
        self._settings, self._calls = settings, calls
        self._origins = Origins(settings)

    async def __call__(self, scope: Mapping[str, Any], receive: Receive, send: Send) -> None:
        try:
            await self._route(Http(scope, receive, send))
        except Exception as error:
            log.error("http_failed", trace=trace_of(error))

    async def _route(self, http: Http) -> None:
        if why := self._origins.refusal(http.headers):
            await http.refuse(403, why)
            return
        http.response_headers |= self._origins.cors_headers(http.headers)
        rpc = _RPCS.get(http.path)
        if http.method == "OPTIONS":
            allowed = {
                "access-control-allow-methods": "POST",
                "access-control-allow-headers": http.headers.get(
                    "access-control-request-headers", ""
                ),
                "access-control-max-age": str(_PREFLIGHT_SECONDS),
            }
            await http.respond(204, b"", allowed)
        elif rpc and http.method == "POST":
            await self._call(rpc, http)
        elif rpc:
            await http.refuse(405, "an RPC takes POST", {"allow": "POST"})
        elif http.method in ("GET", "HEAD"):
            await page.send_file(http)
        else:
            await http.refuse(404, "there is no such RPC; post to /PACKAGE.SERVICE/METHOD")

    async def _call(self, rpc: Any, http: Http) -> None:
        protocols = protocols_for(rpc.server_streaming)
        content_type = http.headers.get("content-type", "").partition(";")[0].strip().lower()
        if content_type not in protocols:
            types = ", ".join(protocols)
            why = f"{rpc.name} takes the content types {types}"
            await http.refuse(415, why, {"accept-post": types})
            return
        exchange = protocols[content_type](http, content_type, self._settings)
        fault = await self._outcome(rpc, exchange)
        if not exchange.gone.is_set():
            with suppress(TimeoutError):
                async with asyncio.timeout(self._settings.transfer_seconds):
                    await exchange.end(fault)

    async def _outcome(self, rpc: Any, exchange: HttpExchange) -> Fault | None:
        """Run the call, and cancel it if the caller leaves or its deadline passes."""
        call = asyncio.create_task(self._calls.serve(rpc, exchange))
        gone = asyncio.create_task(exchange.gone.wait())
        try:
            await asyncio.wait(
                [call, gone], timeout=exchange.time_remaining(), return_when=asyncio.FIRST_COMPLETED
            )
            if call.done():
                return call.result()
            return Fault("CALLER_DEADLINE", "the call's deadline passed; give it longer")
        finally:
            call.cancel()
            gone.cancel()
            exchange.close()
