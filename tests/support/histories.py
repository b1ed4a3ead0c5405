"""Records to re-analyse, written by the daemon's own parts but without its processes."""

from contextlib import closing
from functools import cache

import numpy as np

from rows import carrying, entries
from samples import AXIS, batch, blends
from spectraqc.algorithms import Cube, Spectrum
from spectraqc.daemon.pipeline.dark_and_reference import Standard
from spectraqc.daemon.pipeline.sample import Sample
from spectraqc.daemon.protocol.blobs import Blob
from spectraqc.daemon.protocol.frames import Frame, pack
from spectraqc.daemon.records.store.writer import Writer
from spectraqc.drivers.driver import Role
from spectraqc.methods import MethodFile, build_assay
from spectraqc.methods.decision import Decision
from spectraqc.methods.imaging import build_kiosk
from spectraqc.simulator.imaging import ACTIVE, Imager, genuine, pure_spectra, suspect


@cache
def biased_assay():
    """`samples.assay`, but it reads 3 higher. So it passes a true 42 to 52, and not 45 to 55."""
    percent = np.linspace(30, 70, 60)
    return build_assay(batch(blends(percent, seed=0)), percent + 3, limits=(45, 55))


class History:
    def __init__(self, bench, method):
        self._bench, self._file, self._entries, self._frames = bench, MethodFile.of(method), [], 0

    def add(self, signal, reference=None, dark=None, fault=None, instrument="nir", **labels):
        self._frames += 1
        frame = Frame(
            instrument=instrument,
            run="run",
            sequence=self._frames,
            role="sample",
            layout=pack(signal)[0],
            **{"sample_id": f"s{self._frames}", **labels},
        )
        standards = {
            role: Standard(type(signal)(values, signal.axis), 0, Blob.of_array(role.value, values))
            for role, values in ((Role.REFERENCE, reference), (Role.DARK, dark))
            if values is not None
        }
        sample, method = Sample(frame, signal, fault, standards, None), self._file.method
        if fault:
            decisions = [Decision.invalid(fault)]
        elif isinstance(signal, Cube):
            decisions = method.decide_image(signal, sample.references)
        else:
            decisions = method.decide(signal, sample.claim, sample.references)
        blobs = [each.blob for each in standards.values()]
        blobs.append(Blob(self._file.hash, "method", self._file.content))
        decided = sample.decided(decisions, self._file.hash, "nobody")
        self._entries += [carrying(entry, *blobs) for entry in entries(decided)]

    def add_blends(self, percents, seed=1, lamp=1000.0, **labels):
        """As raw counts, which mean nothing without their own dark and reference."""
        dark, light = np.full(len(AXIS), lamp / 10), lamp * np.linspace(1, 2, len(AXIS))
        for absorbance in blends(percents, seed):
            counts = Spectrum(dark + light * 10**-absorbance, AXIS, "counts")
            self.add(counts, dark + light, dark, **labels)

    def write(self):
        self._bench.add("replay", self._bench.folder / "unused.sqm").data.mkdir(exist_ok=True)
        with closing(Writer(self._bench.data)) as writer:
            writer.append(self._entries)
        return self._bench


def imaged(bench, images, **labels):
    """A record of images of two tablets, a genuine and a fake; and a method that swaps them."""
    camera, rng = Imager(lines=48, samples=80), np.random.default_rng(0)
    standards = camera.references(rng)

    def kiosk(make):
        scans = ((camera.scan([make(rng)], rng), standards) for _ in range(12))
        return build_kiosk(scans, pure_spectra(camera.axis), ACTIVE)

    history = History(bench, kiosk(genuine))
    for _ in range(images):
        cube = camera.scan([genuine(rng), suspect(3, rng)], rng)
        history.add(cube, standards.reference, standards.dark, **labels)
    history.write()
    return kiosk(lambda rng: suspect(3, rng))
