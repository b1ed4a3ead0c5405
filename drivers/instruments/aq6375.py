"""Not built yet."""

from ...config.station import InstrumentSection


class Aq6375Driver:
    schema = InstrumentSection
