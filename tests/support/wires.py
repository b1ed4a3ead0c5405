"""A real daemon that drives an emulator, as an operator would use the two."""

from spectraqc.algorithms.errors import InputError
from spectraqc.daemon.protocol.client import ask
from stations import eventually


class Wire:
    """Adds the emulator's instrument to the bench. `settings` override its station keys."""

    def __init__(self, bench, emulator, name="nir", method=None, **settings):
        self.bench, self.emulator, self.name = bench, emulator, name
        keys = {**emulator.keys(), **settings}
        bench.add(keys.pop("driver"), method or emulator.method(), name, **keys)

    def status(self):
        instruments = ask(self.bench.data, "status", 60)["instruments"]
        return next(each for each in instruments if each["name"] == self.name)

    def ready(self):
        """Wait for the driver, and take whichever standards it lacks."""
        status = eventually(lambda: (s := self.status())["state"] == "ready" and s)
        for role in status["standards"]:
            if role not in status["captured_utc"]:
                self.emulator.place({"dark": "dark", "reference": "white"}[role])
                (event,) = ask(self.bench.data, role, 60, instrument=self.name)
                assert event["detail"]["error"] is None, event
        return self

    def measure(self, holds, expected=None):
        """The recorded decision on `holds`; or, with the verdict None, the daemon's refusal."""
        self.emulator.place(holds)
        try:
            return ask(self.bench.data, "sample", 60, instrument=self.name, expected=expected)[0]
        except InputError as refusal:
            return {"verdict": None, "identity": None, "error": str(refusal)}
