import numpy as np
import pytest

from spectraqc.methods.corroboration.tlc import RfTable

TABLE = """substance,TA,TB
s1,12,10
s2,36,30
s3,54,50
s4,80,70
Pheniramine,45,20
Twin,46,40
Sparse,95,-
"""
PLATES = """sample_id,plate,standard,TA,TB
a,1,s1,10,10
b,1,s2,30,30
c,1,s3,50,50
d,1,S4,69,70
e,1,s4,71,
x,1,,40,20
"""


@pytest.fixture
def tlc(cli, tmp_path):
    def run(*arguments, plates=None, table=TABLE):
        (tmp_path / "rf.csv").write_text(table)
        if plates:
            (tmp_path / "plates.csv").write_text(plates)
            arguments = (tmp_path / "plates.csv", *arguments)
        return cli("tlc", "--table", tmp_path / "rf.csv", *arguments)

    return run


def outcome(result):
    (line,) = result.lines
    return result.status, line["verdict"], [reason["code"] for reason in line["reasons"]]


def test_a_plate_is_corrected_by_its_standards_and_searched_four_ways(tlc):
    result = tlc("--json", plates=PLATES)
    (line,) = result.lines
    assert (result.status, line["verdict"], line["best"]) == (0, None, "Pheniramine")
    assert line["scores"]["hrf"] == {"TA": 45, "TB": 20}  # halfway from 36 to 54
    assert list(line["scores"]["lists"].values()) == [["Pheniramine"]] * 4
    assert "Moving window: Pheniramine" in tlc(plates=PLATES).out


@pytest.mark.parametrize(
    ("values", "claim", "expected"),
    [
        (["TA=45", "TB=22"], "pheniramine", (0, "pass", [])),
        (["ta=0,45", "tb=0.22"], "Pheniramine", (0, "pass", [])),
        (["TA=45"], "Pheniramine", (1, "review", ["ambiguous"])),
        (["TA=45", "TB=12"], "Pheniramine", (1, "review", ["outside_window"])),
        (["TA=45", "TB=10"], "Pheniramine", (1, "review", ["high_discrepancy"])),
        (["TA=45", "TB=20"], "Twin", (1, "fail", ["wrong_material", "high_discrepancy"])),
        (["TA=2", "TB=90"], "Twin", (1, "fail", ["no_match", "high_discrepancy"])),
        (["TA=95", "TB=60"], "Sparse", (0, "pass", [])),
        (["TB=90"], "Sparse", (1, "review", ["not_listed"])),
        (["TA=45"], "Cocaine", (1, "review", ["unknown_material"])),
        (["TA=nan"], "Twin", (1, "invalid", ["no_spot"])),
    ],
)
def test_claims(tlc, values, claim, expected):
    typed = [word for value in values for word in ("--rf", value)]
    assert outcome(tlc(*typed, "--expect", claim, "--json")) == expected


def test_each_system_has_its_own_deviation(tlc):
    (line,) = tlc("--rf", "TA=49", "--rf", "TB=22", "--sd", "TB=1", "--sd", 4, "--json").lines
    assert line["candidates"][0]["discrepancy"] == 1 + 4


@pytest.mark.parametrize(
    ("old", "new"), [("b,1,s2,30", "b,1,s2,55"), ("b,1,s2,30", "b,1,s2,"), ("x,1", "x,2")]
)
def test_standards_that_cross_or_are_missing_make_the_sample_invalid(tlc, old, new):
    result = tlc("--expect", "Pheniramine", "--json", plates=PLATES.replace(old, new))
    assert outcome(result) == (1, "invalid", ["bad_standards"])


def test_a_file_with_no_standards_is_taken_as_corrected_with_a_warning(tlc):
    plates = "sample_id;label;TA;TB;Remarks\nx;Twin;0.46;0.41;faint\ny;;0.46;n/a;run 2\n"
    result = tlc("--expect-column", "label", "--json", plates=plates)
    assert [line["verdict"] for line in result.lines] == ["pass", "review"]
    assert "taken as corrected" in result.err


def test_substances_that_were_never_run_keep_a_match_from_standing():
    table = RfTable([f"s{n}" for n in range(20)], ["TA"], [[50], *[[np.nan]] * 19])
    assert table.verify([50], "s0").reasons[0].code == "ambiguous"
    assert "there are 19" in table.search([50]).notes[0]


@pytest.mark.parametrize(
    ("arguments", "files", "words"),
    [
        ([], {}, "either"),
        (["--rf", "TC=4"], {}, "no system 'TC'"),
        (["--rf", "TA=4", "--rf", "ta=5"], {}, "twice"),
        (["--rf", "TA=140"], {}, "outside 0 to 100"),
        (["--rf", "TA=x"], {}, "SYSTEM=NUMBER"),
        (["--rf", "TA=0.4", "--rf", "TB=40"], {}, "one scale"),
        (["--rf", "TA=4", "--sd", "0.03"], {}, "100 times Rf"),
        (["--rf", "TA=4", "--window", "TB=5"], {}, "was not run"),
        (["--rf", "TA=4"], {"table": TABLE + "twin,1,2\n"}, "twice"),
        (["--rf", "TA=4"], {"table": TABLE + "Odd,high,2\n"}, "'Odd'"),
        (["--rf", "TA=4"], {"table": TABLE.replace("substance", "x")}, "`substance`"),
        ([], {"plates": PLATES.replace("TB", "T8")}, "no system 'T8'"),
        ([], {"plates": PLATES.replace("s3", "s9")}, "'s9' is not in"),
        ([], {"plates": PLATES.replace("71", "inf")}, "TA of 'e' is inf"),
    ],
)
def test_bad_input_is_refused(tlc, arguments, files, words):
    assert tlc(*arguments, **files).refused(words)
