"""Not built yet."""

from ...config.station import InstrumentSection


class StaringDriver:
    schema = InstrumentSection
