"""Not built yet."""

from ...config.station import InstrumentSection


class NironeDriver:
    schema = InstrumentSection
