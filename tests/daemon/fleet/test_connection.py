"""Passwords stay out of the station file, and the line is encrypted wherever it leaves the PC."""

import ipaddress
from datetime import UTC, datetime, timedelta

import pytest
from cryptography import x509
from cryptography.hazmat.primitives import hashes, serialization
from cryptography.hazmat.primitives.asymmetric import ec

from spectraqc.algorithms import InputError
from spectraqc.daemon.fleet.connection import of_address


def self_signed(address):
    key, now = ec.generate_private_key(ec.SECP256R1()), datetime.now(UTC)
    name = x509.Name.from_rfc4514_string("CN=centre")
    names = x509.SubjectAlternativeName([x509.IPAddress(ipaddress.ip_address(address))])
    day, pem = timedelta(days=1), serialization.Encoding.PEM
    builder = x509.CertificateBuilder(name, name, key.public_key(), 1, now - day, now + day)
    certificate = builder.add_extension(names, critical=False).sign(key, hashes.SHA256())
    private = key.private_bytes(
        pem, serialization.PrivateFormat.PKCS8, serialization.NoEncryption()
    )
    return certificate.public_bytes(pem).decode(), private.decode()


@pytest.mark.parametrize(
    "line",
    [
        'password = "hunter2"',
        '# password = "hunter2"',
        "# was postgresql://dock:hunter2@127.0.0.1/spectraqc",
        'database = "postgresql://dock:hunter2@127.0.0.1/spectraqc"',
        'user = "dock password=hunter2"',
    ],
)
def test_a_password_in_the_station_file_never_reaches_the_record(bench, cli, line, monkeypatch):
    monkeypatch.setattr("spectraqc.cli.run.on_stop_signal", lambda stop: None)
    bench.replay()
    with bench.path.open("a") as file:
        file.write(f'[fleet]\nhost = "127.0.0.1"\npassfile = "none"\n{line}\n')
    refused = cli("run", bench.path, "--until-done")
    assert refused.refused()
    assert "hunter2" not in refused.err
    assert not bench.events("started")


def test_an_address_with_a_password_is_refused_and_not_repeated():
    for address in ("postgresql://qa:hunter2@127.0.0.1/x", "password=hunter2", "qa:hunter2@x"):
        with pytest.raises(InputError) as refusal:
            of_address(address)
        assert "hunter2" not in str(refusal.value)


def test_beyond_loopback_the_server_must_prove_its_name(monkeypatch):
    """These only work out the settings, and connect to nothing."""
    for address in ("host=127.0.0.1", "host=::1", "host=localhost", "dbname=x"):
        assert "sslmode" not in of_address(address)
    far = ["host=a.invalid", "host=localhost,a.invalid", "hostaddr=192.0.2.1", "service=s"]
    for address in far:
        assert of_address(address)["sslmode"] == "verify-full"
        with pytest.raises(InputError, match="verify-full"):
            of_address(f"{address} sslmode=require")
    monkeypatch.setenv("PGHOSTADDR", "192.0.2.1")
    assert of_address("host=localhost")["sslmode"] == "verify-full"


@pytest.mark.fleet
def test_tls_is_verified(server, site, cli):
    dock = site("dock", root_certificate="root.pem").offline()
    dock.write(dock.decide())
    certificate, key = self_signed("127.0.0.1")
    (dock.folder / "root.pem").write_text(certificate)
    push = ("centre", "push", dock.path)
    assert cli(*push).refused("SSL")
    server.crash()
    files = {"ssl_cert_file": server.give("c", certificate), "ssl_key_file": server.give("k", key)}
    server.start(ssl="on", **files)
    assert cli(*push).status == 0
    dock.set("fleet", host="localhost")
    assert cli(*push).refused("cannot be reached")  # the certificate names only the address
    (dock.folder / "root.pem").write_text(self_signed("127.0.0.1")[0])
    dock.set("fleet", host="127.0.0.1")
    assert cli(*push).refused("certificate verify failed")
