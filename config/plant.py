"""Tables of a station file."""

from .section import Section


class ModbusSection(Section):
    pass


class OpcUaSection(Section):
    pass
