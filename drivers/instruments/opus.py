"""Not built yet."""

from ...config.station import InstrumentSection


class OpusDriver:
    schema = InstrumentSection
