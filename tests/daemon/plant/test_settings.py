"""The tables `[modbus]` and `[opc_ua]`, and certificates as people keep them."""

import socket
import stat
from datetime import UTC, datetime, timedelta
from ipaddress import ip_address

import pytest
from cryptography import x509
from cryptography.hazmat.primitives.serialization import Encoding

from plants import drums_of_alpha, status
from spectraqc.algorithms.errors import InputError
from spectraqc.config.plant import ModbusSection
from spectraqc.daemon.access.accounts import Accounts
from spectraqc.daemon.access.sessions import Sessions
from spectraqc.daemon.plant import launch
from spectraqc.daemon.plant.opc_ua import certificates
from spectraqc.daemon.plant.opc_ua.certificates import ServerIdentity, TrustList
from spectraqc.daemon.protocol.client import ask
from spectraqc.daemon.records.store.reader import open_record
from spectraqc.daemon.records.store.writer import Writer
from spectraqc.daemon.runtime.station import Station
from stations import eventually

FILES = {"certificate": "pki/own.der", "private_key": "pki/own.pem", "trusted": "pki/trusted"}
ELSEWHERE = {"host": "0.0.0.0"}  # in settings that are refused, so nothing listens there


@pytest.mark.parametrize(
    ("tables", "words"),
    [
        ({"modbus": ELSEWHERE}, "needs `allow`"),
        ({"modbus": {"allow": []}}, "allow"),
        ({"modbus": {"allow": ["0.0.0.0"]}}, "list each PLC"),
        ({"modbus": {"allow": ["127.0.0.0/8"]}}, "not a name or a range"),
        ({"modbus": {"port": 0}}, "needs `instruments`"),
        ({"modbus": {"instruments": ["dock", "dock"]}}, "twice"),
        ({"opc_ua": {"instruments": ["duck"]}}, "no instrument here"),
        ({"opc_ua": ELSEWHERE}, "needs a `certificate`"),
        ({"opc_ua": {"certificate": "own.der"}}, "go together"),
        ({"opc_ua": ELSEWHERE | FILES}, "needs `sign_in = true`"),
        ({"opc_ua": {"port": 0}, "users": {"sign_in": True}}, "no password travels in clear"),
    ],
)
def test_unsafe_or_unclear_settings_stop_the_start(bench, tables, words):
    drums_of_alpha(drums_of_alpha(bench), "second")
    for table, keys in tables.items():
        bench.set(table, **keys)
    Writer(bench.folder).close()

    def start(record):
        station = Station.load(bench.path)
        launch.services(station, Sessions(Accounts.read(record), station.file), until_done=False)

    with open_record(bench.folder) as record, pytest.raises(InputError, match=words):
        start(record)


def test_an_address_is_the_same_however_it_is_spelt():
    settings = ModbusSection(allow=["127.0.0.2", "0:0::1"])
    assert settings.admits("::ffff:127.0.0.2")
    assert settings.admits("::1")
    assert not settings.admits("127.0.0.1")


@pytest.mark.plant
def test_a_taken_port_and_a_missing_certificate_are_alarms_and_the_station_decides(bench):
    with socket.create_server(("127.0.0.1", 0)) as taken:
        drums_of_alpha(bench).set("modbus", port=taken.getsockname()[1])
        bench.set("opc_ua", port=0, **FILES).serve()
        for words in ("modbus: Cannot listen on 127.0.0.1", "opc-ua certificate"):
            eventually(lambda words=words: words in " ".join(status(bench)["alarms"]))
        assert ask(bench.data, "sample", 60, expected="alpha")[0]["verdict"] == "pass"


def test_the_command_makes_a_certificate_and_replaces_none(cli, bench):
    assert cli("opc-ua", "certificate", drums_of_alpha(bench).path).refused("[opc_ua]")
    make = "opc-ua", "certificate", bench.set("opc_ua", **FILES).path, "--host-name"
    assert cli(*make, "two words").refused("two words")
    assert cli(*make, "dock-1.plant.example", "--days", 10).status == 0
    own, key, trusted = (bench.folder / name for name in FILES.values())
    made = x509.load_der_x509_certificate(own.read_bytes())
    names = made.extensions.get_extension_for_class(x509.SubjectAlternativeName).value
    assert {"urn:spectraqc:test", "dock-1.plant.example", ip_address("127.0.0.1")} <= {
        name.value for name in names
    }
    assert stat.S_IMODE(key.stat().st_mode) == 0o600
    assert trusted.is_dir()
    assert "valid only until" in ServerIdentity.read(own, key).warning()
    assert cli(*make, "other").refused("exists")

    ServerIdentity.make("other", [], 10).write(bench.folder / "other.der", key)
    with pytest.raises(InputError, match="is not the key of"):
        ServerIdentity.read(own, key)


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_a_trusted_certificate_may_be_saved_as_text_but_not_be_out_of_date(
    tmp_path, monkeypatch, encoding
):
    client = ServerIdentity.make("plc", [], 10).certificate
    text = client.public_bytes(Encoding.PEM).decode().replace("\n", "\r\n")
    (tmp_path / "plc.cer").write_bytes(f"Line 3's PLC\r\n{text}".encode(encoding))
    (tmp_path / "notes.txt").write_text("Ask QA first.")
    complaints = []
    trust = TrustList(tmp_path, tmp_path / "rejected", complaints.append)
    assert trust.refusal_reason(client.public_bytes(Encoding.DER)) is None
    assert complaints == [f"{tmp_path / 'notes.txt'} is not a certificate in DER or PEM."]

    class Later:
        now = staticmethod(lambda zone: datetime.now(UTC) + timedelta(days=20))

    monkeypatch.setattr(certificates, "datetime", Later)
    assert "valid only from" in trust.refusal_reason(client.public_bytes(Encoding.DER))
