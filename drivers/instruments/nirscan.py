"""Not built yet."""

from ...config.station import InstrumentSection


class NirscanDriver:
    schema = InstrumentSection
