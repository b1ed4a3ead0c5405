"""Not built yet."""

from ...config.station import InstrumentSection


class LineScanDriver:
    schema = InstrumentSection
