"""The gRPC server: its services, its transport settings and its port."""

import errno
import ipaddress
import socket

import grpc
from grpc_health.v1 import health_pb2_grpc

from redistrict_api import transport
from redistrict_service._server import reflection
from redistrict_service._server.calls import Calls
from redistrict_service._server.probes import Health
from redistrict_service._server.security import Tokens
from redistrict_service._settings import Settings, SettingsError


def grpc_server(settings: Settings, calls: Calls, state: Health, tokens: Tokens) -> grpc.aio.Server:
    """A server with all the services, and no port yet."""
    options = [
        *transport.options(settings.max_message_bytes),
        ("grpc.keepalive_permit_without_calls", 1),
        (
            "grpc.http2.min_ping_interval_without_data_ms",
            transport.MIN_PING_INTERVAL_SECONDS * 1000,
        ),
        ("grpc.so_reuseport", 0),
        # Probing widens every stream's window, and so lets in requests that nobody is reading yet.
        ("grpc.http2.bdp_probe", 0),
    ]
    handlers = [*calls.handlers(), *reflection.handlers(tokens)]
    server = grpc.aio.server(handlers=handlers, options=options)
    health_pb2_grpc.add_HealthServicer_to_server(state.servicer, server)
    return server


def bind(server: grpc.aio.Server, settings: Settings, tls: grpc.ServerCredentials | None) -> str:
    """Take the port, and give the address."""
    wanted = address(settings.host, settings.port)
    try:
        port = server.add_secure_port(wanted, tls) if tls else server.add_insecure_port(wanted)
    except RuntimeError:
        raise SettingsError(f"cannot listen on {wanted}; choose another --host or --port") from None
    return address(settings.host, port)


def check_free(host: str, port: int, host_flag: str = "--host", port_flag: str = "--port") -> None:
    """Refuse a port that is taken at any of the host's addresses. gRPC would use the others."""
    place = f"cannot listen on {address(host, port)}"
    try:
        found = socket.getaddrinfo(host, port, type=socket.SOCK_STREAM)
    except (OSError, UnicodeError):
        raise SettingsError(f"{place}: no such host; correct {host_flag}") from None
    errors = []
    for family, _, _, _, where in found:
        try:
            socket.create_server(where, family=family).close()
        except OSError as error:
            errors.append(error)
    if any(error.errno == errno.EADDRINUSE for error in errors):
        raise SettingsError(
            f"{place}: the port is in use; choose another {port_flag}, or 0 for any"
        )
    if len(errors) == len(found):
        raise SettingsError(f"{place}: {errors[0].strerror}; correct {host_flag} or {port_flag}")


def address(host: str, port: int) -> str:
    """`host:port`, with brackets around an IPv6 address."""
    return f"[{host}]:{port}" if ":" in host else f"{host}:{port}"


def is_loopback(host: str) -> bool:
    """Whether only this machine can reach the host."""
    found = socket.getaddrinfo(host, None, type=socket.SOCK_STREAM)
    return all(ipaddress.ip_address(where[0]).is_loopback for *_, where in found)
