from contextlib import closing

import numpy as np
import pytest

from samples import AXIS, materials
from spectraqc.algorithms import Axis, Cube, Spectrum
from spectraqc.daemon.pipeline.analysis import Analyser
from spectraqc.daemon.pipeline.stream.receiver import ReceivedMessage
from spectraqc.daemon.protocol.decisions import Decided, Result
from spectraqc.daemon.protocol.frames import Frame, Open, Plane, ScanEnd, pack
from spectraqc.daemon.runtime.station import Station
from spectraqc.drivers import Scan
from spectraqc.methods import Method, Reason
from stations import eventually

WHITE = Spectrum(np.full(len(AXIS), 40000.0), AXIS, "counts")
SAMPLE = Spectrum(40000 * 10 ** -materials(1, seed=2)[1][0], AXIS, "counts")
OPEN = ReceivedMessage(Open(details={}, standards=("reference",), full_scale=65535), [])


def frame(role, spectrum, minute=100, **fields):
    layout, buffers = pack(spectrum)
    return ReceivedMessage(Frame(role=role, layout=layout, time=60 * minute, **fields), buffers)


@pytest.fixture
def outcomes(bench):
    station = Station.load(bench.replay(reference_minutes=30).path)
    nir = station.instruments["nir"]
    analyser = Analyser(nir.settings, "nobody", bench.data)

    def run(*messages):
        facts = analyser.analyse(messages, nir.method)
        results = [each.result for each in facts if isinstance(each, Decided)]
        return [next((r.code for r in each.reasons), each.verdict) for each in results]

    return run


def test_a_reference_holds_from_its_capture_until_it_expires(outcomes):
    samples = [frame("sample", SAMPLE, minute) for minute in (100, 130, 131, 99)]
    assert outcomes(OPEN, samples[0], frame("reference", WHITE), *samples) == [
        "no_reference",
        "pass",
        "pass",
        "stale_reference",
        "stale_reference",
    ]


def test_a_reference_does_not_outlive_its_run(outcomes):
    assert outcomes(OPEN, frame("reference", WHITE), OPEN, frame("sample", SAMPLE)) == [
        "no_reference"
    ]


@pytest.mark.parametrize(
    ("bad", "code"),
    [
        (Spectrum(WHITE.values * 2, AXIS, "counts"), "bad_reference"),
        (Spectrum(WHITE.values, Axis(AXIS.values + 1, "nm"), "counts"), "reference_mismatch"),
    ],
)
def test_a_bad_capture_replaces_a_good_one(outcomes, bad, code):
    assert outcomes(
        OPEN, frame("reference", WHITE), frame("reference", bad), frame("sample", SAMPLE)
    ) == [code]


def test_a_line_camera_s_reference_stays_saturated_where_one_line_was(bench):
    nir = Station.load(bench.replay().path).instruments["nir"]
    analyser = Analyser(nir.settings, "nobody", bench.data)
    white = np.full((2, 1, len(AXIS)), 40000, np.uint16)
    white[0, 0, :2] = 65535, 30000
    layout, axis = pack(Scan.of(Cube(white, AXIS, "counts")))
    start = ReceivedMessage(Frame(role="reference", layout=layout, along="line"), axis)
    lines = [ReceivedMessage(Plane(index=at), [line.tobytes()]) for at, line in enumerate(white)]
    analyser.analyse([OPEN, start, *lines, ReceivedMessage(ScanEnd(), [])], nir.method)
    assert analyser.standards.references.reference[0, :3].tolist() == [65535, 35000, 40000]


def test_a_malformed_frame_is_recorded_as_invalid(outcomes):
    report, (axis, values) = good = frame("sample", SAMPLE)
    broken = [
        ReceivedMessage(report, buffers)
        for buffers in ([axis, values[:-3]], [axis], [], [b"", values])
    ]
    assert outcomes(OPEN, frame("reference", WHITE), *broken, good) == ["unreadable"] * 4 + ["pass"]


def test_a_fault_in_the_method_costs_one_sample(outcomes, monkeypatch):
    decide = Method.decide
    monkeypatch.setattr(
        Method, "decide", lambda m, x, c, r: 1 / 0 if "beta" in c else decide(m, x, c, r)
    )
    samples = [frame("sample", SAMPLE, expected=name) for name in ("alpha", "beta", "alpha")]
    assert outcomes(OPEN, frame("reference", WHITE), *samples) == ["pass", "internal_error", "pass"]


def test_a_drivers_problem_makes_a_sample_invalid_even_beside_a_good_spectrum(bench):
    nir = Station.load(bench.replay().path).instruments["nir"]
    problem = "The lamp flickered. Measure again."
    layout, axis = pack(Scan.of(Cube(SAMPLE.values[None, None], AXIS, "counts")))
    image = [
        ReceivedMessage(Frame(role="sample", layout=layout, along="line", problem=problem), axis),
        ReceivedMessage(Plane(index=0), [SAMPLE.values.tobytes()]),
        ReceivedMessage(ScanEnd(), []),
    ]
    doubted = frame("sample", SAMPLE, problem=problem)
    messages = [OPEN, doubted, frame("reference", WHITE), frame("sample", SAMPLE), doubted, *image]
    with closing(Analyser(nir.settings, "nobody", bench.data)) as analyser:
        facts = analyser.analyse(messages, nir.method)
        eventually(lambda: facts.extend(analyser.analyse([], nir.method)) or len(facts) == 6)
    unreferenced, sound, spectrum, cube = (each for each in facts if isinstance(each, Decided))
    assert sound.result.verdict == "pass"
    for each in (unreferenced, spectrum, cube):
        assert each.result == Result("invalid", (Reason("unreadable", problem),))
    assert spectrum.raw.values == SAMPLE.values.tobytes()
    assert cube.raw.cube_hash


def test_several_spectra_sent_as_one_sample_are_invalid_and_spare_the_next(outcomes):
    samples = [frame("sample", each) for each in (SAMPLE.as_batch(), SAMPLE)]
    assert outcomes(OPEN, frame("reference", WHITE), *samples) == ["internal_error", "pass"]
