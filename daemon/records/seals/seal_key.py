"""The key with which a station signs its seals, and the fingerprint by which people know it."""

import re
from hashlib import sha256

from cryptography.hazmat.primitives.asymmetric.ed25519 import Ed25519PrivateKey
from filelock import FileLock

from ....algorithms.errors import InputError
from ....config.station import StationFile
from ...runtime.keys import make_key, read_key


def station_key(file: StationFile) -> Ed25519PrivateKey:
    """Read the station's signing key, or make it, for this user alone, if there is none.

    One that is damaged is never replaced.
    """
    data_dir = file.station.data_dir
    path = file.seals.key_file or data_dir / "seal.key"
    if not path.parent.is_dir():  # a drive that is not there must not lead to a second key
        raise InputError(f"{path.parent} does not exist, so there is no key to seal with.")
    if not path.exists():
        with FileLock(data_dir / "seal.lock", timeout=30):
            if not path.exists():
                make_key(path)
    return read_key(path, "Put the key back, or move this file aside to have a new one made.")


def fingerprint(public_key: bytes) -> str:
    """Return 128 bits of a key's hash: few enough to copy by hand, and too many to forge."""
    return as_fingerprint(sha256(public_key).hexdigest()[:32])


def as_fingerprint(text: str) -> str:
    """Return a fingerprint in its usual spelling, however someone noted it down."""
    digits = re.sub(r"[\W_]", "", text).upper()
    if not re.fullmatch(r"[0-9A-F]{32}", digits):
        raise InputError(f"A fingerprint has 32 of the digits 0 to 9 and A to F, unlike {text!r}.")
    return "-".join(re.findall("....", digits))
