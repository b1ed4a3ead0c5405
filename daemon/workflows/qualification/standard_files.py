"""Scans of standards that come as files, for the instruments that are read through files."""

import base64
import time

import numpy as np
from pydantic import ValidationError

from ....algorithms.arrays import Array
from ....algorithms.axis import Axis
from ....algorithms.errors import InputError
from ....algorithms.spectra import References, Signal, Spectra, signal_of
from ....config.section import first_problem
from ....drivers.driver import Role
from ....drivers.file_readings import digest_of
from ...pipeline.dark_and_reference import Standard
from ...pipeline.sample import STANDARD, Sample
from ...protocol.blobs import Blob
from ...protocol.commands import EnterStandardScan, Packed
from ...protocol.decisions import Decided
from ...protocol.frames import Frame, MeasurementRequest, little_endian, pack

FILES_RUN = "files"


def command_for(
    standard: str, name: str, signal: Signal, references: References | None = None
) -> EnterStandardScan:
    """The command that sends one spectrum or image of a standard to the daemon."""
    own = references or References()
    try:
        return EnterStandardScan(
            standard=standard,
            name=name[-200:],
            x_unit=signal.axis.unit,
            y_kind=signal.kind,
            axis=_packed(signal.axis.values),
            values=_packed(signal.values),
            reference=None if own.reference is None else _packed(own.reference),
            dark=None if own.dark is None else _packed(own.dark),
            full_scale=own.full_scale,
        )
    except ValidationError as error:
        raise InputError(first_problem(error)) from None


def scan_of(
    command: EnterStandardScan, standard: str, instrument: str, method_hash: str, operator: str
) -> Decided:
    """The same decision that a driver's scan of the standard would make."""
    now = time.time()
    try:
        axis = Axis(_unpacked(command.axis), command.x_unit)
        signal = signal_of(_unpacked(command.values), axis, command.y_kind)
        if isinstance(signal, Spectra):
            raise InputError("it is several spectra")
        held = {}
        for role, packed in ((Role.DARK, command.dark), (Role.REFERENCE, command.reference)):
            if packed:
                values = _unpacked(packed)
                np.broadcast_to(values, signal.values.shape)
                blob = Blob.of_array(role.value, values)
                held[role] = Standard(signal_of(values, axis, signal.kind), now, blob)
    except ValueError as error:
        raise InputError(f"{command.name} cannot be taken: {str(error).rstrip('.')}.") from None
    frame = Frame(
        instrument=instrument,
        run=FILES_RUN,
        time=now,
        role=Role.SAMPLE,
        layout=pack(signal)[0],
        key=f"standard-{digest_of(content=signal.values.astype('<f8').tobytes())}",
        request=MeasurementRequest(
            id="", role=Role.SAMPLE, deadline=now, operator=operator, standard=standard
        ),
        metadata={"file": command.name},
    )
    sample = Sample(frame, signal, None, held, command.full_scale)
    (scan,) = sample.decided([STANDARD], method_hash, operator)
    return scan._replace(blobs=(*scan.blobs, *(each.blob for each in held.values())))


def _packed(array: Array) -> Packed:
    array = little_endian(array)
    content = base64.b64encode(array.tobytes()).decode()
    return Packed(dtype=array.dtype.str, shape=array.shape, base64=content)


def _unpacked(packed: Packed) -> Array:
    content = base64.b64decode(packed.base64, validate=True)
    return np.frombuffer(content, packed.dtype).reshape(packed.shape)
