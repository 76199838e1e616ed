"""TLS, mutual TLS and bearer tokens."""

import hashlib
import hmac
import ssl
from pathlib import Path
from typing import Any

import grpc

from redistrict_service._faults import Fault
from redistrict_service._settings import Settings, SettingsError, flag


class Tokens:
    """The bearer tokens that admit a call. Without a token file, every call is admitted."""

    def __init__(self, settings: Settings) -> None:
        self._digests: list[bytes] = []
        if settings.token_file is not None:
            text = _read(settings, "token_file").removeprefix(b"\xef\xbb\xbf")
            tokens = [token for line in text.splitlines() if (token := line.strip())]
            if not tokens or not all(0x21 <= byte <= 0x7E for byte in b"".join(tokens)):
                raise SettingsError(
                    f"--token-file {settings.token_file} must hold one token a line, "
                    "in ASCII and without spaces"
                )
            self._digests = [hashlib.sha256(token).digest() for token in tokens]

    def check(self, metadata: dict[str, Any]) -> None:
        """Raise a fault unless the call is admitted. The time taken says nothing of any token."""
        if not self._digests:
            return
        scheme, _, token = metadata.get("authorization", "").partition(" ")
        digest = hashlib.sha256(token.strip().encode(errors="replace")).digest()
        matches = sum(hmac.compare_digest(digest, known) for known in self._digests)
        if not (matches and scheme.lower() == "bearer"):
            message = "the token is missing or wrong; send `authorization: Bearer TOKEN`"
            raise Fault("BAD_TOKEN", message)


def credentials(settings: Settings) -> grpc.ServerCredentials | None:
    """For TLS, or None for plain text."""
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
