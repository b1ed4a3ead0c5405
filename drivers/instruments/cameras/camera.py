"""A GenICam camera's identity, settings and temperatures, under each name that they go by."""

import math
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from ipaddress import AddressValueError, IPv4Address
from typing import Annotated, Literal

from pydantic import Field, field_validator

from ....config.section import Name
from ....config.station import InstrumentSection
from ...driver import InstrumentError
from ..replies import require_unit
from .aravis import AravisError, Device, Value

PixelFormat = Literal["Mono12", "Mono12Packed", "Mono14", "Mono16", "Mono10", "Mono8"]
# In order of preference. Some cameras put fewer bits than 16 into Mono16.
BITS = {"Mono12": 12, "Mono12Packed": 12, "Mono14": 14, "Mono16": 16, "Mono10": 10, "Mono8": 8}
LINK_ADVICE = "Check its cable and power, and that no other program has it open."

Count = Annotated[int, Field(ge=0, le=16_384)]
_TEMPERATURES = {
    "temperature_c": ("Temperature_Sensor", "DeviceTemperature"),
    "processor_c": ("Temperature_Proc",),
    "fpga_c": ("Temperature_FPGA",),
    "interface_c": ("Temperature_Interface",),
    "phy_c": ("Temperature_Phy",),
}
_CORRECTIONS = ("Correction_Mode", "AberCorrection_Enable", "DigitalGain", "Gain", "GainRaw")
_ROUNDING = 0.02  # a camera rounds times and rates to its own clock


class CameraSettings(InstrumentSection):
    camera: str
    serial_number: Name | None = None
    exposure_ms: float = Field(gt=0, le=10_000)
    frame_rate_hz: float | None = Field(default=None, ge=0.1, le=100_000)
    pixel_format: PixelFormat | None = None
    full_scale: int | None = Field(default=None, ge=1, le=65_535)
    region: tuple[Count, Count, Count, Count] | None = None  # x, y, width, height
    reference_frames: int = Field(default=16, ge=1, le=1000)
    discard_frames: int = Field(default=1, ge=1, le=100)
    frame_timeout_s: float = Field(default=2, ge=0.1, le=600)
    packet_size: int | None = Field(default=None, ge=576, le=16_384)
    packet_delay: int | None = Field(default=None, ge=0)
    features: dict[str, Value] = Field(default_factory=dict)

    @field_validator("camera")
    @classmethod
    def _reachable(cls, camera: str) -> str:
        try:
            address = IPv4Address(camera.strip())
        except AddressValueError:
            raise ValueError(
                "give the camera's IP address, such as 192.168.10.2; "
                "looking for it by name would broadcast on every network"
            ) from None
        if address.is_multicast or address.is_unspecified or address.is_reserved:
            raise ValueError(f"{address} is not the address of one camera")
        return str(address)


def connect(address: str) -> Device:
    try:
        return Device.at(address)
    except AravisError as error:
        raise InstrumentError(
            f"No camera answers at {address} ({error}). {LINK_ADVICE} "
            "The computer's adapter must be on the camera's subnet."
        ) from None


class Camera:
    """A camera whose settings are read back when they are applied, and again before each scan."""

    def __init__(self, device: Device, settings: CameraSettings) -> None:
        self.device, self.settings = device, settings
        self.applied: dict[str, Value] = {}  # as read back
        self._trigger: str | None = None

    def identify(self) -> dict[str, str]:
        def text(*names: str) -> str:
            return str(self.read(name)) if (name := self.find(*names)) else ""

        serial = text("DeviceSerialNumber", "DeviceID")
        require_unit(serial, self.settings.serial_number, "serial_number", "camera")
        return {
            "model": f"{text('DeviceVendorName')} {text('DeviceModelName')}".strip(),
            "serial_number": serial,
            "firmware": text("DeviceFirmwareVersion", "DeviceVersion"),
        }

    def set_geometry(self, across: int = 1, down: int = 1) -> int:
        """Set the binning and the region, and say how many rows the whole detector then has."""
        self.execute("AcquisitionStop")  # the last program may have died while it ran
        self._apply_if_present("MROI_Enable", False)
        for name in ("OffsetX", "OffsetY"):
            self._apply_if_present(name, 0)
        for name, binning in (("BinningHorizontal", across), ("BinningVertical", down)):
            if binning > 1 or self.find(name):
                self.apply(name, binning)  # before the height, which it rescales
        with self._translating_errors("tell its size"):
            columns, rows = self.device.largest("Width"), self.device.largest("Height")
        x, y, width, height = self.settings.region or (0, 0, columns, rows)
        if not (width and height and x + width <= columns and y + height <= rows):
            raise InstrumentError(
                f"`region` does not fit the detector, which is {columns} wide and {rows} high."
            )
        for name, value in (("Width", width), ("Height", height), ("OffsetX", x), ("OffsetY", y)):
            if value:
                self.apply(name, value)
        return rows

    def configure(self) -> None:
        """Apply every setting but the geometry."""
        settings = self.settings
        self._choose_format()
        self._apply_if_present("AcquisitionMode", "Continuous")
        self._apply_if_present("ExposureMode", "Timed")
        for name in ("ExposureAuto", "GainAuto"):  # either would make the reference worthless
            self._apply_if_present(name, "Off")
        self._apply_if_present("TriggerSelector", "FrameStart")
        self._trigger = self.find("TriggerMode", "FrameStart_TriggerMode")
        self.follow_trigger(False)
        # A rate left by another program could forbid the exposure, and the other way round.
        if limited := self.find("EnAcquisitionFrameRate", "AcquisitionFrameRateEnable"):
            self.apply(limited, False)
        exposure = self.find("ExposureTime", "ExposureTimeAbs") or "ExposureTime"
        self.apply(exposure, float(round(settings.exposure_ms * 1000)))
        if settings.frame_rate_hz:
            if limited:
                self.apply(limited, True)
            rate = self.find("AcquisitionFrameRateAbs") or "AcquisitionFrameRate"
            self.apply(self.find("AcquisitionFrameRate") or rate, settings.frame_rate_hz)
        transport = {"GevSCPSPacketSize": settings.packet_size, "GevSCPD": settings.packet_delay}
        for name, value in (transport | settings.features).items():
            if value is not None:
                self.apply(name, value)
        self.applied |= {name: self.read(name) for name in _CORRECTIONS if self.find(name)}
        self.verify()

    def follow_trigger(self, follow: bool) -> None:
        if self._trigger or follow:
            self.apply(self._trigger or "TriggerMode", "On" if follow else "Off")

    @property
    def shape(self) -> tuple[int, int]:
        return int(self.applied["Height"]), int(self.applied["Width"])

    @property
    def pixel_format(self) -> str:
        return str(self.applied["PixelFormat"])

    @property
    def full_scale(self) -> int:
        return min(self.settings.full_scale or 65_535, (1 << BITS[self.pixel_format]) - 1)

    def verify(self) -> None:
        """Check that the camera still has every setting that was applied.

        One that lost power for a moment answers as before, with its factory settings.
        """
        for name, value in self.applied.items():
            if not _same(now := self.read(name), value):
                raise InstrumentError(
                    f"The camera's {name} has changed from {value} to {now}. Check its power, "
                    "and that neither `features` nor another program sets it."
                )

    def temperatures(self) -> dict[str, float]:
        found = {key: self.find(*names) for key, names in _TEMPERATURES.items()}
        return {key: round(float(self.read(name)), 2) for key, name in found.items() if name}

    def find(self, *names: str) -> str | None:
        with self._translating_errors("answer"):
            return next(filter(self.device.has, names), None)

    def read(self, name: str) -> Value:
        with self._translating_errors(f"tell its {name}"):
            return self.device.get(name)

    def write(self, name: str, value: Value) -> None:
        advice = "Check the value against its manual, and that no other program has it open."
        with self._translating_errors(f"set {name} to {value}", advice):
            self.device.set(name, value)

    def apply(self, name: str, value: Value) -> None:
        self.write(name, value)
        self.applied[name] = kept = self.read(name)
        if not _same(kept, value):
            raise InstrumentError(
                f"The camera was asked for {name} = {value} and chose {kept}. "
                "Give a value that it can keep, with the other settings as they are."
            )

    def execute(self, name: str) -> None:
        with self._translating_errors(f"take {name}"):
            self.device.execute(name)

    def open_stream(self, buffers: int) -> None:
        payload = int(self.read("PayloadSize"))
        with self._translating_errors("open its stream"):
            self.device.open_stream(payload, min(buffers, max(8, (1 << 30) // payload)))

    def _apply_if_present(self, name: str, value: Value) -> None:
        """Apply a feature that not every camera has."""
        if self.find(name):
            self.apply(name, value)

    def _choose_format(self) -> None:
        if self.settings.pixel_format:
            self.apply("PixelFormat", self.settings.pixel_format)
            return
        for name in BITS:
            with suppress(InstrumentError):
                self.apply("PixelFormat", name)
                return
        raise InstrumentError(
            f"The camera gives {self.read('PixelFormat')}, and none of {', '.join(BITS)}."
        )

    @contextmanager
    def _translating_errors(self, what: str, advice: str = LINK_ADVICE) -> Iterator[None]:
        try:
            yield
        except AravisError as error:
            raise InstrumentError(f"The camera did not {what} ({error}). {advice}") from None


def _same(kept: Value, asked: Value) -> bool:
    if isinstance(asked, float) and not isinstance(kept, str):
        return math.isclose(kept, asked, rel_tol=_ROUNDING)
    return kept == asked
