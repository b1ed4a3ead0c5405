"""Malvern Panalytical's XRDML, schemas 1.0 to 2.x. Each scan is a pattern."""

from pathlib import Path
from xml.etree.ElementTree import Element, ParseError

import numpy as np
from defusedxml import DefusedXmlException
from defusedxml.ElementTree import fromstring

from ....algorithms.arrays import Floats
from ....algorithms.axis import Axis, Unit
from ....algorithms.errors import InputError
from ....algorithms.spectra import Kind
from ....config.files import decode, read_bytes
from ..dataset import Dataset
from ..scales import Scale
from .assembly import Trace, to_datasets

MAX_BYTES = 256 << 20

_OF_MEASUREMENT = {
    "k-alpha1": "usedWavelength/kAlpha1",
    "k-alpha2": "usedWavelength/kAlpha2",
    "k-alpha2 ratio": "usedWavelength/ratioKAlpha2KAlpha1",
    "anode": "incidentBeamPath/xRayTube/anodeMaterial",
    "tension": "incidentBeamPath/xRayTube/tension",
    "current": "incidentBeamPath/xRayTube/current",
}
_OF_SCAN = {
    "date": "header/startTimeStamp",
    "operator": "header/author/name",
    "instrument": "header/source/instrumentID",
    "counting time": "dataPoints/commonCountingTime",
}


def recognises(path: Path, head: bytes) -> bool:
    text = decode(head).lstrip()
    return text.startswith("<") and "xrdMeasurements" in text


def read(path: Path) -> list[Dataset]:
    try:
        root: Element = fromstring(decode(read_bytes(path, MAX_BYTES)).strip(), forbid_dtd=True)
    except ParseError as error:
        raise InputError(f"The XML is cut short or damaged ({error}).") from None
    except DefusedXmlException:
        raise InputError("The XML declares a document type, which XRDML never does.") from None
    for element in root.iter():
        element.tag = element.tag.rpartition("}")[2]  # the namespace changes with the schema
    traces = []
    for measurement in root.iterfind("xrdMeasurement"):
        settings = _texts(measurement, _OF_MEASUREMENT)
        traces += [_trace(scan, settings) for scan in measurement.iterfind("scan")]
    if not traces:
        raise InputError("This XRDML file holds no scan.")
    sample = _texts(root, {"sample": "sample/id", "name": "sample/name"})
    title = sample["name"] or sample["sample"]
    return to_datasets(path, "xrdml", traces, {"title": title, "sample": sample["sample"]})


def _texts(parent: Element, places: dict[str, str]) -> dict[str, str]:
    return {name: parent.findtext(place, "").strip() for name, place in places.items()}


def _numbers(parent: Element, tag: str, count: int | None = None) -> Floats | None:
    if (text := parent.findtext(tag)) is None:
        return None
    try:
        numbers = np.array([float(word) for word in text.split()])
    except ValueError as error:
        raise InputError(f"<{tag}> holds something else than numbers ({error!s:.80}).") from None
    if not len(numbers) or not np.isfinite(numbers).all():
        raise InputError(f"<{tag}> is empty, or holds a number that is not finite.")
    if count and len(numbers) != count:
        raise InputError(f"<{tag}> holds {len(numbers):,} numbers, not {count:,}.")
    return numbers


def _trace(scan: Element, settings: dict[str, str]) -> Trace:
    if (points := scan.find("dataPoints")) is None:
        raise InputError("A scan has no <dataPoints>.")
    metadata = settings | _texts(scan, _OF_SCAN) | {"scan axis": scan.get("scanAxis", "")}
    if (status := scan.get("status", "Completed")) != "Completed":
        metadata["warning"] = f"The scan's status is {status!r}."
    counts = _counts(points)
    return Trace(counts, _axis(points, len(counts)), Scale(Kind.COUNTS), metadata)


def _counts(points: Element) -> Floats:
    """Read a scan's counts, on one scale.

    Schema 1 stores them corrected for the attenuator; schema 2 does not.
    """
    if (counts := _numbers(points, "intensities")) is None:
        if (counts := _numbers(points, "counts")) is None:
            raise InputError("A scan has neither <intensities> nor <counts>.")
        for tag, count in (
            ("beamAttenuationFactors", len(counts)),
            ("commonBeamAttenuationFactor", 1),
        ):
            if (factors := _numbers(points, tag, count)) is not None:
                counts = counts * factors
    if (times := _numbers(points, "countingTimes", len(counts))) is not None:
        if times.min() <= 0:
            raise InputError("<countingTimes> holds a time that is not positive.")
        counts = counts * (np.median(times) / times)
    return counts


def _axis(points: Element, count: int) -> Axis:
    """Read a scan's axis, which is two-theta if that moves.

    A rocking curve's axis is another, and matches no pattern.
    """
    motors = sorted(points.iterfind("positions"), key=lambda each: each.get("axis") != "2Theta")
    for motor in motors:
        x = _numbers(motor, "listPositions", count)
        start, end = _numbers(motor, "startPosition", 1), _numbers(motor, "endPosition", 1)
        if x is None and start is not None and end is not None:
            x = np.linspace(start[0], end[0], count)
        if x is not None and x[0] != x[-1]:
            degrees = motor.get("axis") == "2Theta" and motor.get("unit", "deg") == "deg"
            return Axis(x, Unit.TWO_THETA if degrees else Unit.OTHER)
    raise InputError("A scan has no axis that moves.")
