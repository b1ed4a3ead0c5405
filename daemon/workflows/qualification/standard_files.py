"""Scans of standards that come as files, for the instruments that are read through files."""

import base64
import time
from typing import Any

import numpy as np

from ....algorithms.arrays import Array
from ....algorithms.axis import Axis
from ....algorithms.errors import InputError
from ....algorithms.spectra import References, Signal, Spectra, signal_of
from ....drivers.driver import Role
from ....drivers.file_readings import digest_of
from ...pipeline.dark_and_reference import Standard
from ...pipeline.sample import STANDARD, Sample
from ...protocol.commands import Packed, StandardFile
from ...protocol.frames import Frame, MeasurementRequest, little_endian, pack
from ...records.store.entries import Blob, Entry, carrying
from ...runtime.station import Instrument

FILES_RUN = "files"


def note_for(
    standard: str, name: str, signal: Signal, references: References | None = None
) -> dict[str, Any]:
    """The note that sends one spectrum or image to the daemon."""
    own = references or References()
    arrays = {
        "values": signal.values,
        "axis": signal.axis.values,
        "reference": own.reference,
        "dark": own.dark,
    }
    return {
        "kind": "standard_file",
        "standard": standard,
        "name": name[-200:],
        "x_unit": signal.axis.unit,
        "y_kind": signal.kind,
        "full_scale": own.full_scale,
        **{key: _packed(array) for key, array in arrays.items() if array is not None},
    }


def entry_for(note: StandardFile, standard: str, instrument: Instrument, operator: str) -> Entry:
    """The same row that a driver's scan of the standard would make."""
    now, method = time.time(), instrument.method
    try:
        axis = Axis(_unpacked(note.axis), note.x_unit)
        signal = signal_of(_unpacked(note.values), axis, note.y_kind)
        if isinstance(signal, Spectra):
            raise InputError("it is several spectra")
        held = {}
        for role, packed in ((Role.DARK, note.dark), (Role.REFERENCE, note.reference)):
            if packed:
                values = _unpacked(packed)
                np.broadcast_to(values, signal.values.shape)
                blob = Blob.of_array(role.value, values)
                held[role] = Standard(signal_of(values, axis, signal.kind), now, blob)
    except ValueError as error:
        raise InputError(f"{note.name} cannot be taken: {str(error).rstrip('.')}.") from None
    frame = Frame(
        instrument=instrument.settings.name,
        run=FILES_RUN,
        time=now,
        role=Role.SAMPLE,
        layout=pack(signal)[0],
        key=f"standard-{digest_of(content=signal.values.astype('<f8').tobytes())}",
        order=MeasurementRequest(
            id="", role=Role.SAMPLE, deadline=now, operator=operator, standard=standard
        ),
        metadata={"file": note.name},
    )
    sample = Sample(frame, signal, None, held, note.full_scale)
    (entry,) = sample.entries([STANDARD], method.hash, operator)
    return carrying(entry, *(each.blob for each in held.values()))


def _packed(array: Array) -> Packed:
    array = little_endian(array)
    content = base64.b64encode(array.tobytes()).decode()
    return Packed(dtype=array.dtype.str, shape=array.shape, base64=content)


def _unpacked(packed: Packed) -> Array:
    content = base64.b64decode(packed.base64, validate=True)
    return np.frombuffer(content, packed.dtype).reshape(packed.shape)
