import numpy as np
import pytest
from scipy.signal import savgol_filter

from samples import AXIS, BANDS, batch, codes, library, materials, pure, scans, write_table
from spectraqc.algorithms import InputError, References, Spectra
from spectraqc.methods import MethodFile, build_identity

X = AXIS.values


def band(centre, width=18):
    return 0.2 * np.exp(-0.5 * ((X - centre) / width) ** 2)


OIL = band(1040) + band(1300) + band(1760)


def varied(signal, count, rng):
    """Scans of batches whose bands differ in strength, which leaves room for an impurity."""
    tilts = 1 + 0.04 * np.sin(X / 40 + rng.uniform(0, 7, (count, 1))) * rng.normal(size=(count, 1))
    return scans(signal * tilts, count, rng, noise=5e-4)


def built(count=20, **options):
    rng = np.random.default_rng(0)
    values = np.vstack([varied(pure(name), count, rng) for name in BANDS])
    return build_identity(batch(values), np.repeat(list(BANDS), count), **options)


def mixed(host, other, share, count=1, seed=1):
    rng = np.random.default_rng(seed)
    return batch((1 - share) * varied(host, count, rng) + share * varied(other, count, rng))


@pytest.fixture(scope="module")
def method():
    oil = batch(varied(OIL, 3, np.random.default_rng(2)))
    return built(contaminants=(oil, ["Oil"] * 3))


@pytest.mark.parametrize("share", [0.02, 0.1, 0.3])
@pytest.mark.parametrize(("name", "other"), [("beta", pure("beta")), ("Oil", OIL)])
def test_the_reason_names_the_contaminant_and_its_share_of_the_signal(method, name, other, share):
    (decision,) = method.decide(mixed(pure("alpha"), other, share), "alpha")
    assert (decision.verdict, codes(decision)[0]) == ("fail", "contaminated")
    assert f"mixed with {name}, at about" in decision.reasons[0].message
    assert "of the signal" in decision.reasons[0].message
    assert decision.scores["purity"]["contaminant"] == name
    assert decision.scores["purity"]["share"] == pytest.approx(share, rel=0.25)


def test_purity_catches_what_identity_alone_passes(method):
    drums = mixed(pure("alpha"), pure("gamma"), 0.008, 50)
    assert sum(d.verdict == "pass" for d in built(purity=False).decide(drums)) > 40
    assert all(codes(d) == ["contaminated"] for d in method.decide(drums))


def test_a_borderline_trace_is_for_review_and_pure_drums_pass(method):
    found = method.decide(mixed(pure("alpha"), pure("beta"), 0.003, 100))
    assert "review" in {d.verdict for d in found if codes(d) == ["contaminated"]}
    pure_drums = method.decide(batch(varied(pure("alpha"), 300, np.random.default_rng(3))))
    assert sum(d.verdict == "pass" for d in pure_drums) >= 294


@pytest.mark.parametrize("options", [{"count": 3}, {"groups": ["one"] * 60}])
def test_thin_evidence_never_calls_a_contaminant_certain(options):
    (decision,) = built(**options).decide(mixed(pure("alpha"), pure("beta"), 0.08))
    assert decision.scores["purity"]["score"] > 2 * decision.scores["purity"]["limit"]
    assert (
        "may be mixed with beta"
        in next(r for r in decision.reasons if r.code == "contaminated").message
    )


def test_a_substance_in_no_table_meets_the_general_test(method):
    drums = mixed(pure("alpha"), band(1465, 35), 0.06, 20)
    assert sum(d.verdict == "pass" for d in built(purity=False).decide(drums)) > 15
    assert {(d.verdict, codes(d)[-1]) for d in method.decide(drums)} == {
        ("review", "unknown_impurity")
    }


def test_a_contaminant_is_never_a_material(method):
    assert method.names == tuple(BANDS)
    assert codes(method.decide(batch(OIL + 0.2), "Oil")[0]) == ["unknown_material"]
    assert method.decide(batch(OIL + 0.2))[0].verdict == "fail"


def test_the_wrong_material_is_not_called_a_contaminant(method):
    (decision,) = method.decide(mixed(pure("beta"), pure("beta"), 0), "alpha")
    assert codes(decision)[0] == "wrong_material"
    assert "contaminated" not in codes(decision)


@pytest.mark.parametrize("count", [1, 3, 20])
def test_new_mixtures_at_the_stated_share_do_not_pass(count):
    method = built(count)
    detections = list(method.detections())
    assert len(detections) == 6
    for material, contaminant, share in detections:
        found = method.decide(mixed(pure(material), pure(contaminant), share, 60), material)
        assert np.mean([d.verdict == "pass" for d in found]) <= 0.1


def test_the_stated_share_is_near_the_least_that_is_caught(method):
    for material, contaminant, share in method.detections("alpha"):
        other = OIL if contaminant == "Oil" else pure(contaminant)
        found = method.decide(mixed(pure(material), other, share / 4, 60), material)
        assert np.mean([d.verdict == "pass" for d in found]) > 0.5


def test_a_contaminant_that_is_just_like_its_host_has_no_share():
    twin = batch(varied(pure("alpha"), 20, np.random.default_rng(9)))
    method = built(contaminants=(twin, ["Twin"] * 20))
    shares = {(d.material, d.contaminant): d.share for d in method.detections()}
    assert shares["alpha", "Twin"] is None
    assert shares["beta", "Twin"] < 0.05
    assert "might miss Twin, even at 50% of the signal" in method.scope("ALPHA").brief
    assert "The contaminant Twin passes as alpha. Check the labels of both." in method.warnings
    assert "In 1 of 9 pairs" in method.scope().brief


def test_false_alarms_stay_rare_among_a_thousand_materials():
    rng, count = np.random.default_rng(0), 1000
    centres, heights = rng.uniform((1000, 0.2), (1800, 1), (count, 8, 2)).T
    signals = (heights.T[..., None] * band(centres.T[..., None], 12)).sum(axis=1)
    values = varied(np.repeat(signals, 6, axis=0), 6 * count, rng)
    method = build_identity(batch(values), np.repeat(np.arange(count), 6))
    good = method.decide(batch(varied(signals[:400], 400, rng)))
    assert sum(bool({"contaminated", "unknown_impurity"} & {*codes(d)}) for d in good) <= 4
    assert "a sample of 100 materials" in method.scope().brief
    assert "hardest" not in method.scope().brief
    bad = method.decide(batch(varied(0.9 * signals[:50] + 0.1 * signals[-50:], 50, rng)))
    named = [d.scores.get("purity", {}).get("contaminant") for d in bad]
    assert all(d.verdict != "pass" for d in bad)
    assert sum(a == str(b) for a, b in zip(named, range(950, 1000), strict=True)) >= 45


def test_a_library_of_one_material_has_the_general_test_alone():
    method = build_identity(batch(varied(pure("alpha"), 20, np.random.default_rng(0))), ["a"] * 20)
    assert not list(method.detections())
    assert "purity" in method.scope().untested
    assert method.decide(mixed(pure("alpha"), pure("beta"), 0.05))[0].verdict != "pass"


def test_a_saved_library_decides_and_states_the_same(method):
    opened = MethodFile.parse(MethodFile.of(method).content, "saved").method
    drums = mixed(pure("alpha"), OIL, 0.004, 20)
    assert [d.as_dict() for d in opened.decide(drums)] == [
        d.as_dict() for d in method.decide(drums)
    ]
    assert list(opened.detections()) == list(method.detections())


def test_the_overlay_draws_the_excess_beside_the_contaminant(method):
    drum = mixed(pure("alpha"), OIL, 0.1)
    (overlay,) = method.overlays(drum[0], References(), method.decide(drum, "alpha")[0].scores)
    assert overlay.impurity.contaminant == "Oil"
    assert np.corrcoef(overlay.impurity.fitted, savgol_filter(OIL, 11, 2, 1))[0, 1] > 0.99
    assert np.corrcoef(overlay.impurity.excess, overlay.impurity.fitted)[0, 1] > 0.97
    good = mixed(pure("alpha"), OIL, 0)
    assert not method.overlays(good[0], References(), method.decide(good)[0].scores)[0].impurity


class TestImpureTraining:
    def built_with(self, extra):
        rng = np.random.default_rng(0)
        values = np.vstack([*(varied(pure(name), 20, rng) for name in BANDS), extra.values])
        labels = [*np.repeat(list(BANDS), 20), *["alpha"] * len(extra)]
        return build_identity(batch(values), labels)

    @pytest.mark.parametrize("count", [1, 9])
    def test_scans_with_a_known_contaminant_are_named_and_change_nothing(self, count):
        method = self.built_with(mixed(pure("alpha"), pure("beta"), 0.15, count))
        assert [suspect.mixed_with for suspect in method.suspects] == ["beta"] * count
        assert "'61' of alpha seems to be mixed with beta" in method.warnings[0]
        assert list(method.detections()) == list(built().detections())

    def test_a_scan_with_an_unknown_one_is_named(self):
        method = self.built_with(mixed(pure("alpha"), OIL, 0.15))
        assert any("harder to catch an impurity in it: 61." in each for each in method.warnings)


def test_a_library_that_passes_few_of_its_own_spectra_is_unfit():
    values = batch(varied(pure("alpha"), 20, np.random.default_rng(0)))
    scope = build_identity(values, ["a", "b"] * 10).scope()
    assert (scope.fit, scope.unfit) == (
        False,
        ("It passes only 0% of the spectra that it was built from.",),
    )


class TestNoise:
    def test_a_noisy_scan_of_the_right_material_is_invalid(self):
        noisy = batch(scans(pure("alpha"), 20, np.random.default_rng(0), noise=0.01))
        for claim in ("alpha", None):
            assert {(d.verdict, *codes(d)) for d in library().decide(noisy, claim)} == {
                ("invalid", "too_noisy")
            }

    def test_a_little_noise_does_not_excuse_a_wrong_sample(self):
        for signal in (OIL, 0.8 * pure("alpha") + 0.2 * pure("beta")):
            noisy = batch(scans(signal, 20, np.random.default_rng(0), noise=1e-3))
            assert {d.verdict for d in library().decide(noisy, "alpha")} <= {"fail", "review"}

    def test_a_library_of_three_noisy_scans_says_that_it_refuses_its_own(self):
        rng = np.random.default_rng(0)
        values = batch(np.vstack([scans(pure(name), 3, rng, noise=0.1) for name in BANDS]))
        labels = np.repeat(list(BANDS), 3)
        method = build_identity(values, labels, ranges=[(1000, 1800)])
        refused = [d for d in method.decide(values, labels) if d.verdict != "pass"]
        assert {d.verdict for d in refused} == {"invalid"}
        (warning,) = (w for w in method.warnings if "of its own spectra" in w)
        assert f"refuses {len(refused)} of 9" in warning
        assert "too noisy" in warning
        assert method.summary()["forms"] is None


class TestContaminantsTable:
    @pytest.fixture
    def build(self, cli, tmp_path):
        labels, values = materials(8, seed=0)
        table = write_table(tmp_path / "library.csv", values, material=labels)
        return lambda *options: cli(
            "build", "identity", table, "--label", "material", "-o", tmp_path / "m.sqm", *options
        )

    @pytest.mark.parametrize("column", ["sample_id", "material", "contaminant", "Name"])
    def test_its_spectra_are_named_by_any_likely_column(self, cli, build, tmp_path, column):
        table = write_table(tmp_path / "c.csv", [OIL, band(1460)], **{column: ["Oil", "Water"]})
        assert build("--contaminants", table, "--json").lines[0]["contaminants"] == ["Oil", "Water"]
        (scope,) = cli("scope", tmp_path / "m.sqm", "--json").lines
        assert len(scope["detects"]) == 3 * 4

    def test_one_that_is_a_material_is_tested_once(self, build, tmp_path):
        table = write_table(tmp_path / "c.csv", [OIL, pure("beta")], material=["Oil", "BETA"])
        (facts,) = build("--contaminants", table, "--json").lines
        assert facts["contaminants"] == ["Oil"]
        assert any("BETA were not used" in warning for warning in facts["warnings"])

    def test_they_can_be_given_later_and_outlast_a_revision(self, cli, build, tmp_path):
        build("--no-purity")
        one, two, three = (tmp_path / name for name in ("m.sqm", "2.sqm", "3.sqm"))
        assert "purity" in cli("scope", one, "--json").lines[0]["untested"]
        table = write_table(tmp_path / "c.csv", [OIL], sample_id=["Oil"])
        assert (
            "contaminants: none -> Oil" in cli("library", "contaminants", one, table, "-o", two).out
        )
        cli("library", "retire", two, "--material", "beta", "-o", three)
        detects = cli("scope", three, "--material", "alpha", "--json").lines[0]["detects"]
        assert [each["contaminant"] for each in detects] == ["beta", "gamma", "Oil"]

    def test_losing_one_is_a_warning(self, cli, build, tmp_path):
        build()
        forgetting = "--material", "beta", "--forget", "-o", tmp_path / "2.sqm"
        assert (
            "tested for beta any more"
            in cli("library", "retire", tmp_path / "m.sqm", *forgetting).err
        )

    def test_an_unusable_one_is_named(self, build, tmp_path):
        short = write_table(tmp_path / "c.csv", [OIL[:99]], X[:99], sample_id=["Oil"])
        assert build("--contaminants", short).refused("contaminant 'Oil' is unusable")
        counts = write_table(tmp_path / "e.csv", [3e4 * OIL], sample_id=["Oil"])
        assert build("--contaminants", counts).refused("'Oil' is unusable", "kind of its values")
        whole = write_table(tmp_path / "d.csv", [OIL])
        assert build("--contaminants", whole, "--no-purity").refused("must stay on")
        with pytest.raises(InputError, match="2 names for 1"):
            built(contaminants=(Spectra(OIL[None], AXIS), ["a", "b"]))
