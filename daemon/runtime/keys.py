"""Ed25519 keys in PEM files, with which stations sign seals and the centre signs notices."""

from contextlib import suppress
from pathlib import Path

from cryptography.exceptions import InvalidSignature, UnsupportedAlgorithm
from cryptography.hazmat.primitives import serialization
from cryptography.hazmat.primitives.asymmetric.ed25519 import Ed25519PrivateKey, Ed25519PublicKey

from ...algorithms.errors import InputError
from ...config.files import decode, read_bytes, replacing


def make_key(path: Path) -> None:
    """Write a new private key to a file that only this user can read."""
    pem = Ed25519PrivateKey.generate().private_bytes(
        serialization.Encoding.PEM, serialization.PrivateFormat.PKCS8, serialization.NoEncryption()
    )
    with replacing(path, mode=0o600) as draft:
        draft.write_bytes(pem)


def read_key(path: Path, advice: str = "") -> Ed25519PrivateKey:
    pem = decode(read_bytes(path, 1 << 20)).encode()
    with suppress(ValueError, TypeError, UnsupportedAlgorithm):
        if isinstance(key := serialization.load_pem_private_key(pem, None), Ed25519PrivateKey):
            return key
    raise InputError(f"{path} is not an Ed25519 key in PEM with no password. {advice}".rstrip())


def public_half(key: Ed25519PrivateKey) -> str:
    return key.public_key().public_bytes_raw().hex()


def has_signed(public_key: str, text: str, signature: str) -> bool:
    """Whether a key signed this text. The key and the signature are in hexadecimal."""
    try:
        key = Ed25519PublicKey.from_public_bytes(bytes.fromhex(public_key))
        key.verify(bytes.fromhex(signature), text.encode())
    except (InvalidSignature, ValueError):
        return False
    return True
