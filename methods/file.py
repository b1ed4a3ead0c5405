"""The method file (`.sqm`): a zip of JSON and `.npy`. Loading one runs no code.

`method.json` gives the SHA-256 of each array, and its own SHA-256 is the method's hash. The same
data and settings give the same hash, since the file holds no date.
"""

from __future__ import annotations

import io
import json
import zipfile
import zlib
from dataclasses import dataclass, fields, is_dataclass
from functools import cache
from hashlib import sha256
from os import PathLike
from pathlib import Path
from typing import Annotated, Any, TypeAlias

import numpy as np
from pydantic import ConfigDict, Field, TypeAdapter, ValidationError

from ..algorithms.errors import InputError
from ..config.files import read_bytes, replacing
from .kinds import SingleMethod
from .method import Method
from .recipe import unknown_step
from .sequence import SequenceMethod

FORMAT = "spectraqc-method"
VERSION = 2  # it adds fields to version 1, and their defaults decide as that did
MAX_BYTES = 1 << 30
_MANIFEST, _SEAL = "method.json", "method.sha256"

AnyMethod: TypeAlias = SingleMethod | SequenceMethod


@dataclass(frozen=True, eq=False)
class MethodFile:
    """A method, with the bytes that it is stored as and the hash that the record knows it by.

    >>> MethodFile.of(method).write("lactose.sqm")
    >>> MethodFile.read("lactose.sqm").method.decide(spectra)
    """

    method: Method
    hash: str
    content: bytes

    @classmethod
    def of(cls, method: Method) -> MethodFile:
        """Encode a method as a file in memory, which gives it its hash."""
        members: dict[str, bytes] = {}
        manifest = {"format": FORMAT, "version": VERSION, "method": _flatten(method, members)}
        text = json.dumps(manifest, indent=1, allow_nan=False).encode()
        digest = sha256(text).hexdigest()
        content = io.BytesIO()
        with zipfile.ZipFile(content, "w") as archive:
            for name, member in {_MANIFEST: text, _SEAL: digest.encode(), **members}.items():
                archive.writestr(zipfile.ZipInfo(name), member, zipfile.ZIP_DEFLATED)
        return cls(method, digest, content.getvalue())

    @classmethod
    def read(cls, path: str | PathLike[str]) -> MethodFile:
        """Load a method file. A damaged one raises `InputError`."""
        return cls.parse(read_bytes(Path(path), MAX_BYTES), str(path))

    @classmethod
    def parse(cls, content: bytes, name: str) -> MethodFile:
        """Load a method from a file's bytes. `name` says where they came from, for messages."""
        try:
            with zipfile.ZipFile(io.BytesIO(content)) as archive:
                return cls(*_unpack(archive), content)
        except _NewerFormatError as error:
            raise InputError(f"{name} has format version {error}; upgrade spectraqc.") from None
        except ValidationError as error:
            if step := unknown_step(error):
                raise InputError(
                    f"{name} uses {step!r}, which is not one of this version's preprocessing "
                    "steps. Upgrade spectraqc, or build the method again."
                ) from None
            first = error.errors()[0]
            cause = f"{'.'.join(map(str, first['loc'][1:]))}: {first['msg']}"
        except _DAMAGE as error:
            cause = str(error).strip("\"'.") or type(error).__name__
        raise InputError(
            f"{name} is damaged or is not a method file ({cause}). Restore it, or build it again."
        )

    def write(self, path: str | PathLike[str]) -> None:
        """Save the file. An existing one is replaced whole, or not at all."""
        with replacing(Path(path)) as draft:
            draft.write_bytes(self.content)

    @property
    def type(self) -> str:
        return self.method.type

    def summary(self) -> dict[str, Any]:
        """The method's type, hash and main facts, ready for JSON."""
        return {"type": self.type, "hash": self.hash, **self.method.summary()}


class _NewerFormatError(Exception):
    pass


_DAMAGE = (
    zipfile.BadZipFile,
    zlib.error,
    EOFError,
    OSError,
    RuntimeError,
    MemoryError,
    LookupError,
    TypeError,
    ValueError,
    ArithmeticError,
)


def _unpack(archive: zipfile.ZipFile) -> tuple[Method, str]:
    if sum(member.file_size for member in archive.infolist()) > MAX_BYTES:
        raise ValueError(f"it unpacks to over {MAX_BYTES >> 20} MiB")
    text = archive.read(_MANIFEST)
    manifest = json.loads(text)
    if manifest["format"] != FORMAT:
        raise ValueError("it holds another format")
    if manifest["version"] not in range(1, VERSION + 1):
        raise _NewerFormatError(manifest["version"])
    digest = sha256(text).hexdigest()
    if archive.read(_SEAL).strip() != digest.encode():
        raise ValueError(f"{_MANIFEST} does not match its hash")
    method: Method = _schema().validate_python([_inflate(manifest["method"], archive)])[0]
    method.warm_up()  # arrays of the wrong shape fail here, and not at the first sample
    return method, digest


@cache
def _schema() -> TypeAdapter[Any]:
    config = ConfigDict(arbitrary_types_allowed=True, extra="forbid", allow_inf_nan=False)
    return TypeAdapter(list[Annotated[AnyMethod, Field(discriminator="type")]], config=config)


def _flatten(value: Any, members: dict[str, bytes]) -> Any:
    """Dataclasses as JSON, with their arrays moved to `members`."""
    if isinstance(value, np.ndarray):
        stream = io.BytesIO()
        np.save(stream, np.ascontiguousarray(value, "<f8"), allow_pickle=False)
        name = f"arrays/{len(members)}.npy"
        members[name] = stream.getvalue()
        return {"npy": name, "sha256": sha256(members[name]).hexdigest()}
    if is_dataclass(value):
        return {
            field.name: _flatten(getattr(value, field.name), members) for field in fields(value)
        }
    if isinstance(value, tuple | list):
        return [_flatten(item, members) for item in value]
    return value.item() if isinstance(value, np.generic) else value


def _inflate(value: Any, archive: zipfile.ZipFile) -> Any:
    if isinstance(value, list):
        return [_inflate(item, archive) for item in value]
    if not isinstance(value, dict):
        return value
    if "npy" not in value:
        return {key: _inflate(item, archive) for key, item in value.items()}
    member = archive.read(value["npy"])
    if sha256(member).hexdigest() != value["sha256"]:
        raise ValueError(f"{value['npy']} does not match its hash")
    array = np.lib.format.read_array(io.BytesIO(member), allow_pickle=False)
    if array.dtype != np.float64 or not np.isfinite(array).all():
        raise ValueError(f"{value['npy']} does not hold finite numbers")
    return array
