import json
from collections import Counter
from dataclasses import replace

import numpy as np
import pytest

from spectraqc.algorithms import InputError
from spectraqc.simulator.imaging import SOURCES, Imager, Tablet, genuine, seizure, suspect
from spectraqc.simulator.powder import Powder

GRID = [each.ravel() for each in np.meshgrid(*[np.arange(-3400.0, 3400, 40)] * 2)]


def reflectance(imager, tablets, rng):
    references = imager.references(rng)
    dark = references.dark.astype(float)
    with np.errstate(all="ignore"):
        return (imager.scan(tablets, rng).values - dark) / (references.reference - dark)


@pytest.mark.parametrize(("kind", "reference_lines"), [("staring", 64), ("line-scan", 16)])
def test_a_flat_tablet_of_one_substance_reads_as_its_powder(kind, reference_lines):
    imager, rng = Imager(kind, 64, 80), np.random.default_rng(0)
    white = imager.white(rng)
    assert (white.values.shape, white.values.dtype) == ((reference_lines, 80, 126), np.uint16)
    seen = reflectance(imager, [Tablet({"Starch": 1.0}, curvature=0, gloss=0)], rng)
    middle = np.nanmedian(seen[27:37, 35:45].reshape(-1, 126), axis=0)
    ratio = middle / Powder({"Starch": 1.0}, 80).reflectance(imager.axis.values)
    assert ratio == pytest.approx(np.full(126, ratio.mean()), rel=0.02)


def test_a_line_scan_fault_runs_down_a_column():
    imager, rng = Imager("line-scan", 64, 80), np.random.default_rng(0)
    dead = (imager.scan([], rng).values.mean(axis=2) < 1.1 * imager.dark_counts).sum(axis=0)
    assert set(dead.tolist()) == {0, 64}


@pytest.mark.parametrize("samples", [40, 120])
def test_a_tablet_keeps_its_size_in_millimetres(samples):
    imager, rng = Imager("staring", samples, samples), np.random.default_rng(0)
    area = np.sum(np.median(reflectance(imager, [genuine(rng)], rng), axis=2) > 0.33)
    assert 2 * np.sqrt(area / np.pi) * imager.pixel_um == pytest.approx(7000, rel=0.04)


def test_a_face_shows_the_recipe_and_a_bad_blend_shows_it_in_patches():
    tablet = Tablet({"Caffeine": 0.3, "Starch": 0.5, "Mannitol": 0.2})
    even, lumpy = (replace(tablet, blend=blend).surface(*GRID, 40) for blend in (1, 0.5))
    assert even.sum(axis=1) == pytest.approx(1, abs=1e-5)
    assert even.mean(axis=0) == pytest.approx([0.3, 0.5, 0.2], abs=0.02)
    patches = [x[:, 0].reshape(10, 17, 10, 17).mean(axis=(1, 3)).std() for x in (even, lumpy)]
    assert patches[1] > 2 * patches[0]


def test_a_seizure_is_repeatable_and_holds_every_source():
    tablets = seizure(3)
    counts = Counter(tablet.truth["source"] for tablet in tablets)
    assert (len(tablets), counts["genuine"], set(counts)) == (66, 11, set(SOURCES))
    assert tablets == seizure(3) != seizure(4)
    rng = np.random.default_rng(0)
    truths = json.loads(json.dumps([suspect(number, rng).truth for number in range(1, 13)]))
    assert [truth["source"] for truth in truths] == [*SOURCES, *SOURCES]


def test_a_stage_holds_only_so_many():
    rng = np.random.default_rng(0)
    with pytest.raises(InputError, match="holds 4"):
        Imager("staring", 16, 20).scan([genuine(rng)] * 5, rng)
