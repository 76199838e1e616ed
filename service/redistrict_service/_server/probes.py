"""What watches the server: gRPC health, and metrics and probes over HTTP."""

import socket
import threading
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from socketserver import TCPServer
from typing import Any
from wsgiref.simple_server import WSGIRequestHandler
from wsgiref.types import StartResponse, WSGIEnvironment

from grpc_health.v1 import health
from grpc_health.v1.health_pb2 import HealthCheckResponse
from prometheus_client import make_wsgi_app
from prometheus_client.exposition import ThreadingWSGIServer

from redistrict_service._server.metrics import SERVICE, Metrics

LIVENESS = "liveness"


class Health:
    """Whether the server is ready for calls. The service `liveness` is always serving."""

    def __init__(self, metrics: Metrics) -> None:
        self.servicer = health.aio.HealthServicer()
        self.serving = self._draining = False
        metrics.serving.set_function(lambda: self.serving)

    async def publish(self, has_workers: bool) -> None:
        """Report whether calls can be answered, which they never are again after `drain`."""
        self.serving = has_workers and not self._draining
        await self.servicer.set(LIVENESS, HealthCheckResponse.SERVING)
        status = HealthCheckResponse.SERVING if self.serving else HealthCheckResponse.NOT_SERVING
        for name in ("", SERVICE.full_name):
            await self.servicer.set(name, status)

    async def drain(self) -> None:
        """Report not serving from now on."""
        self._draining = True
        await self.publish(False)


class _Handler(WSGIRequestHandler):
    timeout = 10

    def log_message(self, format: str, *args: Any) -> None:
        """Scrapes and probes are not logged."""


class _HttpServer(ThreadingWSGIServer):
    def __init__(self, host: str, port: int) -> None:
        self.address_family = socket.getaddrinfo(host, port, type=socket.SOCK_STREAM)[0][0]
        super().__init__((host, port), _Handler)

    def server_bind(self) -> None:
        """As the base class does, but without a reverse DNS look-up, which may hang."""
        TCPServer.server_bind(self)
        self.server_name, self.server_port = self.socket.getsockname()[:2]
        self.setup_environ()

    def handle_error(self, request: Any, client_address: Any) -> None:
        """A peer that stalls or hangs up is no fault of the server's."""


@contextmanager
def http_server(host: str, port: int, metrics: Metrics, state: Health) -> Iterator[int]:
    """Serve `/metrics`, `/healthz` and `/livez` in a thread, and give the port."""
    scrape = make_wsgi_app(metrics.registry)

    def app(environ: WSGIEnvironment, respond: StartResponse) -> Iterable[bytes]:
        if environ["PATH_INFO"] == "/metrics":
            return scrape(environ, respond)  # type: ignore[no-any-return]
        ready = "200 OK" if state.serving else "503 Service Unavailable"
        status = {"/healthz": ready, "/livez": "200 OK"}.get(environ["PATH_INFO"], "404 Not Found")
        respond(status, [("Content-Type", "text/plain")])
        return [f"{status}\n".encode()]

    with _HttpServer(host, port) as server:
        server.set_app(app)
        threading.Thread(target=server.serve_forever, args=[0.2], daemon=True).start()
        try:
            yield server.server_port
        finally:
            server.shutdown()
