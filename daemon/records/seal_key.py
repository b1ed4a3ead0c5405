"""The key with which a station signs its seals, and the fingerprint by which people know it."""

import re
from hashlib import sha256
from pathlib import Path

from cryptography.exceptions import UnsupportedAlgorithm
from cryptography.hazmat.primitives import serialization
from cryptography.hazmat.primitives.asymmetric.ed25519 import Ed25519PrivateKey
from filelock import FileLock

from ...algorithms.errors import InputError
from ...config.files import decode, read_bytes, replacing
from ...config.station import StationFile


def station_key(file: StationFile) -> Ed25519PrivateKey:
    """Made at first need, for this user alone. One that is damaged is never replaced."""
    data_dir = file.station.data_dir
    path = file.seals.key_file or data_dir / "seal.key"
    if not path.parent.is_dir():  # a drive that is not there must not lead to a second key
        raise InputError(f"{path.parent} does not exist, so there is no key to seal with.")
    if not path.exists():
        with FileLock(data_dir / "seal.lock", timeout=30):
            if not path.exists():
                _make(path)
    try:
        key = serialization.load_pem_private_key(decode(read_bytes(path, 1 << 20)).encode(), None)
    except (ValueError, TypeError, UnsupportedAlgorithm) as error:
        if isinstance(error, InputError):
            raise
        key = None
    if not isinstance(key, Ed25519PrivateKey):
        raise InputError(
            f"{path} is not an Ed25519 key in PEM with no password. Put the key back, or move "
            "this file aside to have a new one made."
        )
    return key


def fingerprint(public_key: bytes) -> str:
    """128 bits, which are few enough to copy by hand and too many to match with another key."""
    return as_fingerprint(sha256(public_key).hexdigest()[:32])


def as_fingerprint(text: str) -> str:
    """A fingerprint as someone noted it down, in its usual spelling."""
    digits = re.sub(r"[\W_]", "", text).upper()
    if not re.fullmatch(r"[0-9A-F]{32}", digits):
        raise InputError(f"A fingerprint has 32 of the digits 0 to 9 and A to F, unlike {text!r}.")
    return "-".join(re.findall("....", digits))


def _make(path: Path) -> None:
    pem = Ed25519PrivateKey.generate().private_bytes(
        serialization.Encoding.PEM, serialization.PrivateFormat.PKCS8, serialization.NoEncryption()
    )
    with replacing(path, mode=0o600) as draft:
        draft.write_bytes(pem)
