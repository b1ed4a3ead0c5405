import pytest

from spectraqc.daemon.runtime.station import Station


def edit(bench, old, new):
    text = bench.path.read_text()
    assert old in text
    bench.path.write_text(text.replace(old, new), "utf-8")


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        (
            "expect_column",
            "expect_colum",
            ["line 10", "instruments[1].expect_colum", "'expect_column'"],
        ),
        ("method =", "methd =", ["line 8", "Did you mean 'method'"]),
        ("data_dir", "datadir", ["line 3", "Did you mean 'data_dir'"]),
        ("[[instruments]]", "[[instrument]]", ["line 5", "Did you mean 'instruments'"]),
        ('"replay"', '"relpay"', ["line 7", "Did you mean 'replay'"]),
        ('"replay"', "replay", ["line 7"]),
        ('"test"', "\u201ctest\u201d", ["line 2", "straight quotes"]),
        ('"nir.sqm"', '"C:\\methods\\nir.sqm"', ["line 8", "single quotes"]),
        ('"nir.sqm"', '"lab\\nir.sqm"', ["line 8", "backslash"]),
        ('"nir.sqm"', '"gone.sqm"', ["line 8", "gone.sqm does not exist"]),
        ('"nir.sqm"', '"~old.sqm"', ["line 8", "~old.sqm does not exist"]),
        ('"nir.sqm"', '"deliveries.csv"', ["line 8", "not a method file"]),
        ('"material"', '"materail"', ["deliveries.csv has no column", "'material'"]),
        ('files = ["deliveries.csv"]', "", ["line 5", "files", "missing"]),
        ("files =", "interval_s = -1\nfiles =", ["line 9", "interval_s"]),
        ("data_dir", "regulated = true\ndata_dir", ["line 6", "qualification", "regulated"]),
        ("data_dir", 'publish = "tcp://0.0.0.0:5556"\ndata_dir', ["line 3", "loopback"]),
        ("data_dir", '# password = "hunter2"\ndata_dir', ["line 3", "no password"]),
        ("data_dir", "# postgresql://qc:hunter2@centre/qc\ndata_dir", ["line 3", "no password"]),
        ("files =", 'lims_password = "hunter2"\nfiles =', ["line 9", "no password"]),
        ("[station]", "format = 2\n[station]", ["line 1", "format"]),
    ],
)
def test_a_mistake_is_named_with_its_line_before_anything_starts(cli, bench, old, new, words):
    bench.set("console", enabled=None)
    edit(bench.replay(), old, new)
    assert cli("run", bench.path).refused("station.toml", *words)
    assert not (bench.data / "records.db").exists()


def test_two_instruments_cannot_share_a_name(cli, bench):
    assert cli("run", bench.replay().replay().path).refused("instruments[2].name", "used twice")


def test_claims_are_not_given_to_a_method_that_would_ignore_them(cli, bench):
    edit(bench.simulator("tablet-line"), '"tablet-line"', '"warehouse"')
    assert cli("run", bench.path).refused("cannot verify")


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-be", "cp1252"])
def test_a_file_saved_by_notepad_means_the_same(bench, encoding):
    text = bench.replay().path.read_text().replace("test", "Quai Nº 1").replace("\n", "\r\n")
    bench.path.write_bytes(text.encode(encoding))
    settings = Station.load(bench.path).settings
    assert (settings.name, settings.data_dir) == ("Quai Nº 1", bench.data)
