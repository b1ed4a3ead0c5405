"""The fake camera with the features of a Specim FX17e.

The maker's own GenICam description is not public. This one has the names that its clients use.
"""

import numpy as np

from ....algorithms.arrays import Array
from ..cameras import fake_camera as fake
from ..cameras.emulator import SharedState
from ..cameras.fake_camera import FakeCamera

_OPEN, _CLOSE, _WINDOWED, _WINDOW, _LIMITED, _TRIGGERED = range(0x8000, 0x8018, 4)
_SPARE, _WINDOWS, _MOST_WINDOWS = 0x8100, 0x9000, 512
_READ_OUT_US = 300
_TEMPERATURES = {"Sensor": 21.5, "Proc": 44.0, "FPGA": 52.5, "Interface": 41.0, "Phy": 47.5}


class BeltCamera(FakeCamera):
    """A camera past which the scene starts to move when the camera is started."""

    faults_at = 10

    def light(self, scene: Array, frame: int) -> Array:
        line: Array = scene[frame % len(scene)]
        return line


class FxCamera(BeltCamera):
    def __init__(self, shared_state: SharedState, serial_number: str) -> None:
        super().__init__(shared_state, serial_number)
        self._open = self.camera["shutter_at_start"] == "open"
        self._pulses = {_OPEN: 0, _CLOSE: 0}
        self._binning, self._jammed = 1, False
        self.poke(fake.PIXEL_FORMAT, fake.FORMATS["Mono12Packed"])

    def description(self) -> bytes:
        path = self.shared_state.folder / "genicam.xml"
        path.write_text(_genicam(self.camera["trigger_name"], self.camera["pixel_format"]))
        return bytes(path)

    def light(self, scene: Array, frame: int) -> Array:
        return super().light(scene, frame) if self._open else self.dark

    def crop(self, counts: Array) -> Array:
        if not self.peek(_WINDOWED):
            return super().crop(counts)
        return np.concatenate([counts[y : y + height] for y, height in self._windows()])

    def react(self) -> None:
        super().react()
        for register, last in self._pulses.items():
            if (pulse := self.peek(register)) != last:
                self._pulse(register == _OPEN)
                if self.camera["repeated_pulse"] == "ignored":
                    self._pulses[register] = pulse
                else:
                    self.poke(register, 0)
        if (binning := self.peek(fake.BIN_DOWN)) != self._binning:
            self.poke(fake.HEIGHT, self.peek(fake.HEIGHT) * self._binning // binning)
            self._binning = binning
        if self.peek(fake.RUNNING):
            return
        if self.peek(_WINDOWED):
            self.poke(fake.HEIGHT, sum(height for _, height in self._windows()))
        shortest = self.peek(fake.EXPOSURE_US) + _READ_OUT_US
        asked = self.peek(fake.PERIOD_US) if self.peek(_LIMITED) else 0
        self.poke(fake.PERIOD_US, max(asked, shortest))

    def _pulse(self, opening: bool) -> None:
        if opening:
            self._jammed = False
        elif self.shared_state.take_fault("stuck_shutter"):
            self._jammed = True
        self._open = opening or self._jammed

    def _windows(self) -> list[tuple[int, int]]:
        windows = []
        for address in range(_WINDOWS, _WINDOWS + 8 * _MOST_WINDOWS, 8):
            if not (height := self.peek(address + 4)):
                break
            windows.append((self.peek(address), height))
        return windows


def _node(kind: str, name: str, *inside: str, **elements: object) -> str:
    body = "".join(f"<{tag}>{value}</{tag}>" for tag, value in elements.items())
    return f'<{kind} Name="{name}">{"".join(inside)}{body}</{kind}>\n'


def _register(name: str, address: int, index: str = "") -> str:
    layout = {"Length": 4, "AccessMode": "RW", "pPort": "Device", "Endianess": "BigEndian"}
    return _node("IntReg", name, f"<Address>{address:#x}</Address>", index, **layout)


def _stored(kind: str, name: str, address: int, *inside: str, **elements: object) -> str:
    node = _node(kind, name, *inside, pValue=f"{name}Register", **elements)
    return node + _register(f"{name}Register", address)


def _choice(name: str, address: int, **entries: int) -> str:
    choices = (_node("EnumEntry", entry, Value=value) for entry, value in entries.items())
    return _stored("Enumeration", name, address, *choices)


def _formula(name: str, formula: str, **variables: str) -> str:
    named = (f'<pVariable Name="{key}">{node}</pVariable>' for key, node in variables.items())
    return _node("IntSwissKnife", name, *named, Formula=formula)


def _genicam(trigger_name: str, pixel_format: str) -> str:
    texts = {
        "DeviceVendorName": "Specim",
        "DeviceModelName": "FX17e (emulated)",
        "DeviceFirmwareVersion": "1.0",
    }
    formats = {name: fake.FORMATS[name] for name in (pixel_format, "Mono8")}
    nodes = [
        *(_node("String", name, Value=text) for name, text in texts.items()),
        *(_node("Float", f"Temperature_{part}", Value=c) for part, c in _TEMPERATURES.items()),
        _node("StringReg", "DeviceSerialNumber", Address="0xd8", Length=16, pPort="Device"),
        _register("SensorWidth", fake.SENSOR_WIDTH),
        _register("SensorHeight", fake.SENSOR_HEIGHT),
        _formula("WidthMax", "S / B", S="SensorWidth", B="BinningHorizontal"),
        _formula("HeightMax", "S / B", S="SensorHeight", B="BinningVertical"),
        _stored("Integer", "Width", fake.WIDTH, Min=1, pMax="WidthMax"),
        _stored("Integer", "Height", fake.HEIGHT, Min=1, pMax="HeightMax"),
        _stored("Integer", "OffsetX", fake.OFFSET_X, Min=0, pMax="WidthMax"),
        _stored("Integer", "OffsetY", fake.OFFSET_Y, Min=0, pMax="HeightMax"),
        _stored("Integer", "BinningHorizontal", fake.BIN_ACROSS, Min=1, Max=8),
        _stored("Integer", "BinningVertical", fake.BIN_DOWN, Min=1, Max=8),
        _choice("PixelFormat", fake.PIXEL_FORMAT, **formats),
        _formula(
            "PayloadSize",
            "W * H * ((F / 65536) % 256) / 8",
            W="Width",
            H="Height",
            F="PixelFormatRegister",
        ),
        _stored("Converter", "ExposureTime", fake.EXPOSURE_US, FormulaTo="FROM", FormulaFrom="TO"),
        _stored("Integer", "FramePeriod", fake.PERIOD_US, Min=100, Max=10_000_000),
        _node(
            "Converter",
            "AcquisitionFrameRate",
            FormulaTo="1000000 / FROM",
            FormulaFrom="1000000 / TO",
            pValue="FramePeriod",
        ),
        _stored("Boolean", "EnAcquisitionFrameRate", _LIMITED),
        _stored("Command", "AcquisitionStart", fake.RUNNING, CommandValue=1),
        _stored("Command", "AcquisitionStop", fake.RUNNING, CommandValue=0),
        _choice(trigger_name, _TRIGGERED, Off=0, On=1),
        _choice("TriggerSource", _SPARE, Software=0, Line0=1),
        _choice("AcquisitionMode", _SPARE + 4, Continuous=0),
        _choice("ExposureMode", _SPARE + 8, Timed=0),
        _stored("Boolean", "AberCorrection_Enable", _SPARE + 12),
        _stored("Integer", "GevSCPSPacketSize", _SPARE + 16, Min=576, Max=9000),
        _stored("Integer", "GevSCPD", _SPARE + 20, Min=0, Max=1_000_000),
        _stored("Integer", "MotorShutter_PulseRev", _OPEN, Min=1, Max=255),
        _stored("Integer", "MotorShutter_PulseFwd", _CLOSE, Min=1, Max=255),
        _stored("Boolean", "MROI_Enable", _WINDOWED),
        _stored("Integer", "MROI_Index", _WINDOW, Min=0, Max=_MOST_WINDOWS - 1),
        _register("MROI_Y", _WINDOWS, '<pIndex Offset="8">MROI_Index</pIndex>'),
        _register("MROI_H", _WINDOWS + 4, '<pIndex Offset="8">MROI_Index</pIndex>'),
        _node("Port", "Device"),
    ]
    versions = 'SchemaMajorVersion="1" SchemaMinorVersion="1" SchemaSubMinorVersion="0"'
    return f"<RegisterDescription {versions}>\n{''.join(nodes)}</RegisterDescription>\n"
