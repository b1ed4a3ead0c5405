"""The server's own certificate, and those of the clients that it trusts."""

import ipaddress
import math
import socket
import time
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass
from datetime import UTC, datetime, timedelta
from pathlib import Path
from urllib.parse import quote

from cryptography import x509
from cryptography.exceptions import UnsupportedAlgorithm
from cryptography.hazmat.primitives import hashes, serialization
from cryptography.hazmat.primitives.asymmetric import rsa
from cryptography.hazmat.primitives.serialization import Encoding
from cryptography.x509.oid import ExtendedKeyUsageOID

from ....algorithms.errors import InputError
from ....config.files import decode, read_bytes, replacing

LARGEST_FILE = 1 << 20
KEY_BITS = range(2048, 4097)  # what the security policies allow
WARN_BEFORE = timedelta(days=30)
REREAD_S = 1.0
MOST_REJECTED = 20


def application_uri(station: str) -> str:
    return f"urn:spectraqc:{quote(station, safe='')}"


def thumbprint(certificate: x509.Certificate) -> str:
    """Return a certificate's SHA-1 hash, as OPC UA clients show it. No trust rests on it here."""
    return certificate.fingerprint(hashes.SHA1()).hex().upper()


def read_certificate(path: Path) -> x509.Certificate:
    """Read a certificate in DER or PEM, whatever the file's name."""
    content = read_bytes(path, LARGEST_FILE)
    with suppress(ValueError, x509.InvalidVersion):
        return x509.load_der_x509_certificate(content)
    with suppress(ValueError, x509.InvalidVersion):
        return x509.load_pem_x509_certificate(decode(content).encode())
    raise InputError(f"{path} is not a certificate in DER or PEM.")


def _read_key(path: Path) -> rsa.RSAPrivateKey:
    content, key = read_bytes(path, LARGEST_FILE), None
    with suppress(ValueError, TypeError, UnsupportedAlgorithm):
        key = serialization.load_der_private_key(content, None)
    with suppress(ValueError, TypeError, UnsupportedAlgorithm):
        key = key or serialization.load_pem_private_key(decode(content).encode(), None)
    if not (isinstance(key, rsa.RSAPrivateKey) and key.key_size in KEY_BITS):
        raise InputError(f"{path} is not an RSA key of 2048 to 4096 bits with no passphrase.")
    return key


@dataclass(frozen=True)
class ServerIdentity:
    """The server's certificate, private key and application URI."""

    certificate: x509.Certificate
    key: rsa.RSAPrivateKey
    uri: str

    @classmethod
    def read(cls, certificate_file: Path, key_file: Path) -> "ServerIdentity":
        if not certificate_file.exists():
            advice = "Make it with `spectraqc opc-ua certificate`."
            raise InputError(f"{certificate_file} does not exist. {advice}")
        certificate, key = read_certificate(certificate_file), _read_key(key_file)
        if certificate.public_key() != key.public_key():
            raise InputError(f"{key_file} is not the key of {certificate_file}.")
        with suppress(x509.ExtensionNotFound, IndexError):
            names = certificate.extensions.get_extension_for_class(x509.SubjectAlternativeName)
            uris = names.value.get_values_for_type(x509.UniformResourceIdentifier)
            return cls(certificate, key, uris[0])
        raise InputError(f"{certificate_file} names no application URI, which OPC UA needs.")

    @classmethod
    def make(cls, station: str, hosts: Sequence[str], days: int) -> "ServerIdentity":
        """Make a self-signed certificate for this PC's name and the given names and addresses."""
        from asyncua.crypto import cert_gen

        key, uri = rsa.generate_private_key(65537, KEY_BITS[0]), application_uri(station)
        names = [_host_name(host) for host in dict.fromkeys([socket.gethostname(), *hosts])]
        certificate = cert_gen.generate_self_signed_app_certificate(
            key,
            f"spectraqc {station}".encode()[:64].decode(errors="ignore"),
            {},
            [x509.UniformResourceIdentifier(uri), *names],
            [ExtendedKeyUsageOID.SERVER_AUTH, ExtendedKeyUsageOID.CLIENT_AUTH],
            days,
        )
        return cls(certificate, key, uri)

    def write(self, certificate_file: Path, key_file: Path) -> None:
        """Write the certificate, and the key so that only this user can read it."""
        with replacing(key_file, mode=0o600) as key, replacing(certificate_file) as certificate:
            plain = serialization.PrivateFormat.PKCS8, serialization.NoEncryption()
            key.write_bytes(self.key.private_bytes(_encoding(key_file), *plain))
            certificate.write_bytes(self.certificate.public_bytes(_encoding(certificate_file)))

    def warning(self) -> str | None:
        """Return a warning if the certificate expires within 30 days."""
        end = self.certificate.not_valid_after_utc
        if end - datetime.now(UTC) > WARN_BEFORE:
            return None
        return f"Its certificate is valid only until {end:%Y-%m-%d}. Make a new one."


def _encoding(path: Path) -> Encoding:
    return Encoding.DER if path.suffix.lower() == ".der" else Encoding.PEM


def _host_name(host: str) -> x509.GeneralName:
    with suppress(ValueError):
        return x509.IPAddress(ipaddress.ip_address(host))
    with suppress(ValueError):
        name = host.encode("idna").decode()
        if name.replace("-", "").replace(".", "").replace("_", "").isalnum():
            return x509.DNSName(name)
    raise InputError(f"{host!r} is neither a host name nor an IP address.")


class TrustList:
    """A folder of the exact certificates that may connect. A change counts within a second."""

    def __init__(self, folder: Path, rejected: Path, warn: Callable[[str], None]) -> None:
        if not folder.is_dir():
            raise InputError(f"{folder}, the `trusted` folder, does not exist.")
        self._folder, self._rejected, self._warn = folder, rejected, warn
        self._trusted: dict[bytes, x509.Certificate] = {}
        self._read_at = -math.inf

    def refusal_reason(self, der: bytes) -> str | None:
        """Return why the holder of this certificate may not connect, or None if it may."""
        if time.monotonic() - self._read_at > REREAD_S:
            self._trusted, self._read_at = self._read(), time.monotonic()
        if (certificate := self._trusted.get(der)) is None:
            return f"its certificate is not in {self._folder}.{self._keep_rejected(der)}"
        start, end = certificate.not_valid_before_utc, certificate.not_valid_after_utc
        if not start <= datetime.now(UTC) <= end:
            return f"its certificate is valid only from {start:%Y-%m-%d} to {end:%Y-%m-%d}."
        key = certificate.public_key()
        if not (isinstance(key, rsa.RSAPublicKey) and key.key_size in KEY_BITS):
            return "its key is not RSA of 2048 to 4096 bits."
        return None

    def _read(self) -> dict[bytes, x509.Certificate]:
        trusted = {}
        with suppress(OSError):  # a folder that has gone trusts nobody
            for path in self._folder.iterdir():
                if path.is_file() and not path.name.startswith("."):
                    try:
                        certificate = read_certificate(path)
                        trusted[certificate.public_bytes(Encoding.DER)] = certificate
                    except InputError as error:
                        self._warn(str(error))
        return trusted

    def _keep_rejected(self, der: bytes) -> str:
        """Save an unknown certificate for an engineer to look at, since many PLCs export none."""
        path = self._rejected / f"{thumbprint(x509.load_der_x509_certificate(der))}.der"
        with suppress(OSError):
            if not path.exists():
                self._rejected.mkdir(exist_ok=True)
                kept = sorted(self._rejected.glob("*.der"), key=lambda each: each.stat().st_mtime)
                for old in kept[: 1 - MOST_REJECTED]:
                    old.unlink()
                path.write_bytes(der)
            return f" A copy is {path}."
        return ""
