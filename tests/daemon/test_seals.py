"""Seals, made and checked by hand."""

import json
import shutil
import sys
import textwrap
from contextlib import closing
from hashlib import sha256

import pytest
from cryptography.hazmat.primitives.asymmetric.ed25519 import Ed25519PublicKey
from hypothesis import given
from hypothesis import strategies as st

from chains import cut, rechain
from rows import event
from spectraqc.algorithms.errors import InputError
from spectraqc.daemon.records.seals.seal_file import Seal
from spectraqc.daemon.records.store.reader import open_record
from spectraqc.daemon.records.store.verify import verify
from spectraqc.daemon.records.store.writer import Writer


@pytest.fixture(scope="module")
def finished(module_bench):
    module_bench.set("station", name="Rampe Süd 1").replay().run_until_done()
    return module_bench.folder


@pytest.fixture
def record(finished, bench):
    shutil.copytree(finished, bench.folder, dirs_exist_ok=True)
    return bench


@pytest.fixture
def seal(cli, record):
    assert cli("records", "seal", record.path, "-o", record.folder / "seal.json").status == 0
    return record.folder / "seal.json"


def grow(bench, count=1):
    with closing(Writer(bench.data)) as writer:
        writer.append([event("remark", text="More.")] * count)


def findings(cli, bench, seal, *options):
    result = cli("records", "verify", bench.path, "--seal", seal, "--json", *options)
    codes = [each["code"] for each in result.lines[0]["seals"]["findings"]]
    assert result.status == bool(codes)
    return codes


def test_a_seal_can_be_checked_by_the_documented_rule(cli, record):
    (printed,) = cli("records", "seal", record.path, "--json").lines
    fields = json.loads(next((record.data / "seals").iterdir()).read_text("ascii"))
    key, signature = bytes.fromhex(fields["public_key"]), bytes.fromhex(fields.pop("signature"))
    message = json.dumps(fields, sort_keys=True, separators=(",", ":"))
    Ed25519PublicKey.from_public_bytes(key).verify(signature, message.encode())
    assert printed["fingerprint"].replace("-", "").lower() == sha256(key).hexdigest()[:32]
    assert (fields["decisions"], fields["head"]) == (12, record.events("stopped")[0]["hash"])
    assert sys.platform == "win32" or (record.data / "seal.key").stat().st_mode & 0o077 == 0


def test_a_record_that_has_grown_agrees_with_its_seal(cli, record, seal):
    grow(record, 3)
    noted = Seal.read(seal).fingerprint.lower().replace("-", " ")
    result = cli("records", "verify", record.path, "--seal", seal, "--fingerprint", noted)
    assert (result.status, "do not cover: 3." in result.out, result.err) == (0, True, "")


@pytest.mark.parametrize(
    ("change", "code", "words"),
    [
        (lambda b: cut(b, 9), "cut", "tail was cut off"),
        (lambda b: (cut(b, 12), grow(b, 9)), "rewritten", "cut off and carried on"),
        (
            lambda b: rechain(b, "UPDATE decisions SET verdict = 'fail' WHERE seq = 2"),
            "rewritten",
            "chain was rewritten",
        ),
        (
            lambda b: rechain(b, "UPDATE events SET time_utc = '2001' WHERE seq = 1"),
            "other_record",
            "of another record",
        ),
    ],
)
def test_a_seal_shows_what_the_chain_alone_cannot(cli, record, seal, change, code, words):
    change(record)
    unaided = cli("records", "verify", record.path)
    assert (unaided.status, "last-seal.json" in unaided.err) == (0, True)
    assert words in unaided.err
    assert findings(cli, record, seal) == [code]
    assert words in cli("records", "verify", record.path, "--seal", seal).out
    assert cli("records", "seal", record.path).status == 1


def test_an_edit_under_a_sealed_head_still_fails_and_is_not_sealed(cli, record, seal):
    record.tamper("UPDATE decisions SET verdict = 'fail' WHERE seq = 2")
    result = cli("records", "verify", record.path, "--seal", seal)
    assert (result.status, result.out) == (1, "ALTERED: decision 2 has been altered.\n")
    refused = cli("records", "seal", record.path, "-o", record.folder / "new.json")
    assert (refused.status, (record.folder / "new.json").exists()) == (1, False)


def test_every_field_is_under_the_signature(cli, record, seal):
    fields = json.loads(seal.read_text())
    for key in fields.keys() - {"format", "version"}:
        old = fields[key]
        new = old + 1 if isinstance(old, int) else "01"[old[0] == "0"] + old[1:]
        seal.write_text(json.dumps({**fields, key: new}))
        assert findings(cli, record, seal) == ["forged"], key


def test_a_seal_by_another_key_shows_by_the_fingerprint(cli, record, seal):
    noted, forged = Seal.read(seal).fingerprint, record.folder / "forged.json"
    cut(record, 9)
    for name in ("seal.key", "last-seal.json"):
        (record.data / name).unlink()
    cli("records", "seal", record.path, "-o", forged)
    assert findings(cli, record, forged, "--fingerprint", noted) == ["other_key"]
    both = ("--fingerprint", noted, "--fingerprint", Seal.read(forged).fingerprint)
    assert findings(cli, record, forged, *both) == []


def test_a_folder_of_seals_tells_how_far_the_record_is_sound(cli, record):
    (share := record.folder / "share").mkdir()
    for _ in range(3):
        cli("records", "seal", record.path, "-o", share)
        grow(record)
    assert [path.name[:11] for path in sorted(share.iterdir())] == [
        f"seal-00000{n}" for n in (1, 2, 3)
    ]
    for name, content in (("Thumbs.db", b"x"), ("._seal.json", b"x"), ("seal-000004-.json", b"")):
        (share / name).write_bytes(content)
    assert findings(cli, record, share) == []
    rechain(record, "DELETE FROM events WHERE kind = 'remark'")
    (share / "torn.json").write_text('{"format": "spectraqc-seal", "ver')
    assert findings(cli, record, share) == ["unreadable", "cut", "cut"]
    out = cli("records", "verify", record.path, "--seal", share).out
    assert all(words in out for words in ("seal-000002", "for 1 more", "Seals that agree: 1"))


def mailed(text):
    wrapped = (part for line in text.splitlines() for part in textwrap.wrap(line, 60))
    return "Dear QA {all},\n\n" + "".join(f"> > {line}\n" for line in wrapped) + "\nRegards"


@pytest.mark.parametrize(
    "saved",
    [
        lambda text: text.replace("\n", "\r\n").encode("utf-8-sig"),
        lambda text: text.encode("utf-16"),
        lambda text: json.dumps(json.loads(text), ensure_ascii=False).encode("cp1252"),
        lambda text: mailed(text).encode(),
        lambda text: text.replace('"', "\u201d").replace(" ", "\xa0").encode(),
        lambda text: (text + mailed(text)).encode(),
    ],
    ids=["notepad", "utf-16", "ansi", "quoted", "typeset", "replied"],
)
def test_a_seal_survives_being_saved_and_mailed(cli, record, seal, saved):
    seal.write_bytes(saved(seal.read_text()))
    assert findings(cli, record, seal) == []


@given(st.binary() | st.text().map(lambda t: b'{"format": "spectraqc-seal",' + t.encode()))
def test_anything_else_is_refused_as_bad_input(content):
    with pytest.raises(InputError):
        Seal.parse(content, "x")


def test_bad_input_is_named_and_nothing_is_overwritten(cli, record, seal):
    def check(*options):
        return cli("records", "verify", record.path, *options)

    assert cli("records", "seal", record.path, "-o", seal).refused("already exists")
    assert check("--seal", record.path).refused("is not a seal")
    assert check("--seal", record.data / "no").refused("does not exist")
    assert check("--seal", seal, "--fingerprint", "3F2A").refused("has 32")
    assert check("--fingerprint", "3F2A").refused("needs a --seal")
    (empty := record.folder / "empty").mkdir()
    assert check("--seal", empty).refused("holds no seal")
    seal.write_text(seal.read_text().replace('"version": 1', '"version": 2'))
    assert check("--seal", seal).refused("version 2")
    (record.data / "seal.key").write_text("spoilt")
    assert cli("records", "seal", record.path).refused("not an Ed25519 key")
    assert (record.data / "seal.key").read_text() == "spoilt"


def test_the_key_may_be_kept_elsewhere(cli, record):
    record.path.write_text(record.path.read_text() + '[seals]\nkey_file = "keys/dock.pem"\n')
    assert cli("records", "seal", record.path).refused("keys does not exist")
    (record.folder / "keys").mkdir()
    first, second = (cli("records", "seal", record.path, "--json").lines[0] for _ in range(2))
    assert first["fingerprint"] == second["fingerprint"]
    assert [path.name for path in (record.folder / "keys").iterdir()] == ["dock.pem"]
    assert not (record.data / "seal.key").exists()


def test_a_check_since_a_seal_covers_the_later_rows(record, seal):
    grow(record, 2)
    last = record.events("remark")[-1]["seq"]
    record.tamper(f"UPDATE events SET detail = '{{}}' WHERE seq IN (2, {last})")
    with open_record(record.data) as connection:
        assert verify(connection, Seal.read(seal).end).problems == [
            f"event {last} has been altered"
        ]
