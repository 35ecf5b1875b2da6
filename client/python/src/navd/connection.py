"""Where a navd is, how to trust it, and what to show it."""
import ipaddress
import os
import re
from dataclasses import dataclass, field
from pathlib import Path

import grpc

DEFAULT_SERVER = "127.0.0.1:7470"
SERVICE = "/navd.v1.Navigation/"

_CHANNEL_OPTIONS = [
    ("grpc.use_local_subchannel_pool", 1),  # A new channel never inherits a dead link.
    ("grpc.enable_http_proxy", 0),  # A proxy that is set for downloads would get the calls, even those to loopback.
    ("grpc.enable_retries", 0),
    ("grpc.keepalive_time_ms", 20_000),
    ("grpc.keepalive_timeout_ms", 20_000),
    ("grpc.http2.max_pings_without_data", 0),
]


class NavdError(Exception):
    """A call that failed. `code` is the name of gRPC's status, such as "NOT_FOUND"."""

    def __init__(self, code: str, message: str) -> None:
        super().__init__(code, message)
        self.code = code
        self.message = message

    def __str__(self) -> str:
        return f"{self.code}: {self.message}"


@dataclass(frozen=True)
class Connection:
    """Files are read again for each new link, so a vehicle picks up a renewed certificate or token."""

    address: str = DEFAULT_SERVER
    tls: bool = False  # Any of the three files implies it.
    ca_file: str | Path | None = None  # PEM certificates to trust. Default: gRPC's own list.
    cert_file: str | Path | None = None  # This client's PEM certificate, for a server that asks for one.
    key_file: str | Path | None = None
    token: str = field(default_factory=lambda: os.environ.get("NAVD_TOKEN", ""), repr=False)
    token_file: str | Path | None = None  # It wins over `token`.
    insecure: bool = False  # Send the token without TLS even beyond loopback.

    def __post_init__(self) -> None:
        parts = re.fullmatch(r"([\w.-]+|\[[\w:.%]+\]):(\d{1,5})", self.address)
        if not parts or int(parts[2]) > 65535:
            raise ValueError(f"address: {self.address!r} is not HOST:PORT, such as {DEFAULT_SERVER}")
        if bool(self.cert_file) != bool(self.key_file):
            raise ValueError("cert_file and key_file go together")
        self._credentials()
        if self.metadata() and not (self._uses_tls() or self.insecure or _is_loopback(parts[1])):
            raise ValueError(f"the token would go to {self.address} unencrypted: set tls, or allow it with insecure")

    def open_channel(self) -> grpc.Channel:
        if self._uses_tls():
            return grpc.secure_channel(self.address, self._credentials(), _CHANNEL_OPTIONS)
        return grpc.insecure_channel(self.address, _CHANNEL_OPTIONS)

    def metadata(self) -> list[tuple[str, str]]:
        """What each call carries."""
        token = (Path(self.token_file).read_text("utf-8-sig", "replace") if self.token_file else self.token).strip()
        if not token and not self.token_file:
            return []
        if not re.fullmatch(r"[!-~]{1,1024}", token):
            raise ValueError(f"{self.token_file or 'token'}: must hold a token and nothing else, in ASCII")
        return [("authorization", f"Bearer {token}")]

    def error_of(self, error: grpc.RpcError) -> NavdError:
        code = error.code().name
        where = f"can't reach navd at {self.address}: " if code in ("UNAVAILABLE", "DEADLINE_EXCEEDED") else ""
        details = error.details() or ""
        # A server closes the socket without a word if the two disagree about TLS.
        if details.startswith("failed to connect") and ("Socket closed" in details or "Connection reset" in details):
            details += ". Does it ask for a client certificate?" if self._uses_tls() else ". Does it use TLS?"
        return NavdError(code, where + details)

    def _uses_tls(self) -> bool:
        return bool(self.tls or self.ca_file or self.cert_file)

    def _credentials(self) -> grpc.ChannelCredentials:
        return grpc.ssl_channel_credentials(_pem(self.ca_file), _pem(self.key_file), _pem(self.cert_file))


def as_connection(server: Connection | str) -> Connection:
    return Connection(server) if isinstance(server, str) else server


def _pem(path: str | Path | None) -> bytes | None:
    if not path:
        return None
    text = Path(path).read_bytes()
    if b"-----BEGIN " not in text:
        raise ValueError(f"{path}: is not a PEM file")
    return text


def _is_loopback(host: str) -> bool:
    try:
        return ipaddress.ip_address(host.strip("[]")).is_loopback
    except ValueError:
        return host == "localhost"
