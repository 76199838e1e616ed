"""TLS, mutual TLS and bearer tokens."""

import asyncio
import hashlib
import hmac
import re
import ssl
from pathlib import Path
from typing import Any

import grpc

from redistrict_service._faults import Fault
from redistrict_service._server.logs import log
from redistrict_service._settings import Settings, SettingsError, flag

DEFAULT_TENANT = "default"

_RELOAD_SECONDS = 1
_COMMENT = re.compile(rb"(^|\s)#.*")
_ENTRY = re.compile(rb"(?:([A-Za-z0-9._@-]{1,63})\s+)?([!-~]+)")


class Tokens:
    """The bearer tokens and their tenants. Without a token file, every call is admitted."""

    def __init__(self, settings: Settings) -> None:
        self._settings = settings
        self._tenants: dict[bytes, str] = {}  # By the digest of a token.
        if settings.token_file is not None:
            self._tenants = _read_tokens(settings)
            if not self._tenants:
                raise SettingsError(
                    f"--token-file {settings.token_file} has none; it must hold one token a line"
                )

    def several_tenants(self) -> bool:
        """Whether one tenant has to leave room for another."""
        return len(set(self._tenants.values())) > 1

    def tenant(self, metadata: dict[str, Any]) -> str:
        """The tenant of a call's token, compared in constant time. Raises if it is unknown."""
        if self._settings.token_file is None:
            return DEFAULT_TENANT
        scheme, _, token = metadata.get("authorization", "").partition(" ")
        digest = hashlib.sha256(token.strip().encode(errors="replace")).digest()
        found = [who for known, who in self._tenants.items() if hmac.compare_digest(digest, known)]
        if not (found and scheme.lower() == "bearer"):
            message = "the token is missing or wrong; send `authorization: Bearer TOKEN`"
            raise Fault("BAD_TOKEN", message)
        return found[0]

    async def keep_fresh(self) -> None:
        """Reread the file every second. A broken one is ignored, and an empty one admits nobody."""
        complaint = ""
        while self._settings.token_file is not None:
            await asyncio.sleep(_RELOAD_SECONDS)
            try:
                tenants = _read_tokens(self._settings)
            except SettingsError as error:
                if complaint != str(error):
                    log.error("token_file_ignored", error=(complaint := str(error)))
                continue
            complaint = ""
            if tenants != self._tenants:
                self._tenants = tenants
                log.info("tokens_reloaded", tokens=len(tenants))


def _read_tokens(settings: Settings) -> dict[bytes, str]:
    tenants: dict[bytes, str] = {}
    text = _read(settings, "token_file").removeprefix(b"\xef\xbb\xbf")
    for number, line in enumerate(text.splitlines(), 1):
        if not (entry := _COMMENT.sub(b"", line).strip()):
            continue
        place = f"--token-file {settings.token_file}, line {number},"
        if not (found := _ENTRY.fullmatch(entry)):
            raise SettingsError(
                f"{place} is neither `TOKEN` nor `NAME TOKEN`; give one token a line, in ASCII, "
                "and names of up to 63 letters, digits and ._@-"
            )
        tenant = found[1].decode() if found[1] else DEFAULT_TENANT
        if tenants.setdefault(hashlib.sha256(found[2]).digest(), tenant) != tenant:
            raise SettingsError(f"{place} repeats another tenant's token; give each its own")
    return tenants


def credentials(settings: Settings) -> grpc.ServerCredentials | None:
    """The server's TLS credentials, or None for plain text."""
    if settings.tls_cert_file is None:
        return None
    pair = _read(settings, "tls_key_file"), _read(settings, "tls_cert_file")
    authorities = _read(settings, "tls_client_ca_file") if settings.tls_client_ca_file else None
    # gRPC would say only that it failed to bind.
    trial = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
    try:
        trial.load_cert_chain(settings.tls_cert_file, settings.tls_key_file, password="")
    except ssl.SSLError:
        raise SettingsError(
            f"--tls-cert-file {settings.tls_cert_file} and --tls-key-file {settings.tls_key_file} "
            "must be a certificate and its own key, in PEM and not encrypted"
        ) from None
    try:
        if authorities is not None:
            trial.load_verify_locations(settings.tls_client_ca_file)
    except ssl.SSLError:
        raise SettingsError(
            f"--tls-client-ca-file {settings.tls_client_ca_file} must hold certificates in PEM"
        ) from None
    return grpc.ssl_server_credentials([pair], authorities, authorities is not None)


def exposure(settings: Settings) -> list[str]:
    """What a server with these settings lacks if it listens beyond loopback."""
    lacks = {
        "encryption": not settings.tls_cert_file,
        "authentication": not (settings.token_file or settings.tls_client_ca_file),
    }
    return [what for what, lacking in lacks.items() if lacking]


def _read(settings: Settings, name: str) -> bytes:
    path = getattr(settings, name)
    try:
        return Path(path).read_bytes()
    except OSError as error:
        raise SettingsError(f"cannot read {flag(name)} {path}: {error.strerror}") from None
