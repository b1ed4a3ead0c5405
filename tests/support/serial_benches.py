"""Serial drivers without the daemon: against a script of bytes, or against an emulator."""

from contextlib import closing, contextmanager

import numpy as np

from spectraqc.simulator.emulators.ports import TerminalPort


@contextmanager
def scripted(folder, *exchanges):
    """A port that expects each request in turn and gives its reply. Nothing may be left over."""
    script, heard = list(exchanges), bytearray()

    def converse(line):
        while True:
            heard.extend(line.receive())
            while script and heard.startswith(script[0][0]):
                request, reply = script.pop(0)
                del heard[: len(request)]
                line.send(reply)

    port = TerminalPort(converse, folder / "scripted")
    port.plug()
    try:
        yield str(port.path)
    finally:
        port.unplug()
    assert (script, bytes(heard)) == ([], b"")


@contextmanager
def opened(kind, keys, **settings):
    """The driver and its description."""
    with closing(kind(kind.schema(name="nir", method="unused", **keys | settings))) as driver:
        yield driver, driver.open((), False)


def grey(emulator, level):
    emulator.stage.reflectance = lambda nm: np.full_like(nm, level)
