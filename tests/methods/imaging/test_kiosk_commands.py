import numpy as np
import pytest

from spectraqc.drivers.formats import Dataset
from spectraqc.drivers.formats.interchange import write_envi
from spectraqc.simulator.imaging import ACTIVE, pure_spectra, suspect


@pytest.fixture(scope="module")
def folder(tmp_path_factory, imager, genuine_cubes):
    root, rng = tmp_path_factory.mktemp("kiosk"), np.random.default_rng(5)
    seized = {"a": (1,), "b": (2, 6, 2, 6), "c": (6, 2, 1)}
    cubes = {
        "genuine": {f"g{n}": cube for n, (cube, _) in enumerate(genuine_cubes)},
        "seized": {k: imager.scan([suspect(n, rng) for n in v], rng) for k, v in seized.items()},
    }
    for place, named in cubes.items():
        (root / place).mkdir()
        standards = {"whiteref": imager.white(rng), "darkref": imager.dark(rng)}
        for name, cube in (named | standards).items():
            path = root / place / f"{name}.hdr"
            write_envi(Dataset(cube, path, "envi", [name]), path)
    names, pure = pure_spectra(imager.axis)
    rows = zip(("sample_id", *names), (imager.axis.values, *pure.values), strict=True)
    (root / "pure.csv").write_text("".join(f"{k},{','.join(map(str, v))}\n" for k, v in rows))
    return root


def test_a_kiosk_is_built_from_files_and_triages_each_tablet(cli, folder):
    method, pure = folder / "kiosk.sqm", folder / "pure.csv"
    options = "--pure", pure, "--active", ACTIVE, "-o", method, "--json"
    assert cli("build", "kiosk", folder / "genuine", *options).lines[0]["tablets"] == 32
    result = cli("triage", method, folder / "seized/a.hdr", folder / "seized/c.hdr", "--json")
    verdicts = {line["sample_id"]: line["verdict"] for line in result.lines}
    assert verdicts == {"a": "pass", "c#1": "fail", "c#2": "fail", "c#3": "pass"}
    assert result.status == 1
    plain = cli("triage", method, folder / "seized/a.hdr", "--report", folder / "case.html")
    assert (plain.status, "consistent with the reference" in plain.out) == (0, True)
    assert "consistent with the reference" in (folder / "case.html").read_text("utf-8")
    assert cli("triage", method, pure, "--report", pure).refused("overwrite")


def test_known_fakes_may_be_cubes_and_each_tablet_s_mean_can_be_kept(cli, folder, tmp_path):
    method, means, fakes = tmp_path / "k.sqm", tmp_path / "means.csv", folder / "seized/b.hdr"
    built = cli("build", "kiosk", folder / "genuine", "--challenge", fakes, "-o", method, "--json")
    assert built.lines[0]["known_fakes"] == {"spectra": 4, "refused": 4}
    cli("triage", method, folder / "seized/c.hdr", "--means", means)
    lines = cli("check", method, means, "--json").lines
    assert [line["sample_id"] for line in lines] == ["c#1", "c#2", "c#3"]
    assert [each["code"] for each in lines[2]["reasons"]] == ["not_imaged"]


def test_sources_parts_a_bad_blend_from_the_product_whose_recipe_it_has(cli, folder):
    files = sorted((folder / "seized").glob("*.hdr"))  # as a wildcard gives them, with the white
    options = "--genuine", folder / "genuine", "--report", folder / "sources.html", "--json"
    result = cli("sources", *files, *options)
    assert result.status == 0
    assert [line["source"] for line in result.lines] == [0, 1, 2, 1, 2, 2, 1, 0] + [0] * 32
    assert "3 groups" in (folder / "sources.html").read_text("utf-8")


def test_measured_look_alikes_are_refused_and_kept_out_of_the_genuine_group(cli, shared, tmp_path):
    genuine, other = (shared / f"data/look-alikes/{n}.csv" for n in ("genuine", "other-producer"))
    lines = cli("sources", other, "--genuine", genuine, "--json").lines
    assert [line["source"] for line in lines] == [1] * 10 + [0] * 40
    assert cli("sources", other, genuine, "--genuine", genuine, "--json").lines == lines

    cli("build", "kiosk", genuine, "--group", "batch", "-o", tmp_path / "kiosk.sqm")
    lines = cli("triage", tmp_path / "kiosk.sqm", other, "--json").lines
    assert [line["verdict"] for line in lines] == ["fail"] * 10


def test_sources_needs_tablets_of_one_kind_and_more_than_one(cli, folder):
    assert cli("sources", folder / "seized/a.hdr").refused("not 1")
    assert cli("sources", folder / "seized/a.hdr", folder / "pure.csv").refused("point spectra")
