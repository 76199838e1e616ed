"""uvicorn, in the event loop of the gRPC server."""

import asyncio
import logging
import socket
import ssl
from collections.abc import AsyncIterator, Iterator
from contextlib import asynccontextmanager, contextmanager

import uvicorn

from redistrict_service._server import listener
from redistrict_service._server.calls import Calls
from redistrict_service._server.web.app import App
from redistrict_service._settings import Settings

_LAST_WORDS_SECONDS = 1


class _Uvicorn(uvicorn.Server):
    @contextmanager
    def capture_signals(self) -> Iterator[None]:
        """The server has its own handlers, which drain both ports."""
        yield


@asynccontextmanager
async def serving(settings: Settings, calls: Calls) -> AsyncIterator[str]:
    """Serve `--http-port` for as long as the block lasts, and give its address."""
    assert settings.http_port is not None
    listener.check_free(settings.host, settings.http_port, port_flag="--http-port")
    # It would log an error for each caller that leaves or stalls. `App` logs its own.
    logging.getLogger("uvicorn.error").setLevel(logging.CRITICAL)
    config = uvicorn.Config(
        App(settings, calls),
        interface="asgi3",
        http="h11",
        ws="none",
        lifespan="off",
        log_config=None,
        access_log=False,
        proxy_headers=False,
        server_header=False,
        timeout_graceful_shutdown=_LAST_WORDS_SECONDS,
        ssl_certfile=settings.tls_cert_file,
        ssl_keyfile=settings.tls_key_file,
        ssl_ca_certs=settings.tls_client_ca_file,
        ssl_cert_reqs=ssl.CERT_REQUIRED if settings.tls_client_ca_file else ssl.CERT_NONE,
    )
    server = _Uvicorn(config)
    with _listening(settings.host, settings.http_port) as bound:
        running = asyncio.create_task(server.serve([bound]))
        try:
            yield listener.address(settings.host, bound.getsockname()[1])
        finally:
            server.should_exit = True
            await running


def _listening(host: str, port: int) -> socket.socket:
    """A socket at the host's IPv4 address if it has one. `::` takes both kinds, as in gRPC."""
    family, *_, where = min(socket.getaddrinfo(host, port, type=socket.SOCK_STREAM))
    bound = socket.create_server(where, family=family, dualstack_ipv6=host == "::")
    bound.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)  # Its connections inherit this.
    return bound
