"""Passwords stay out of the station file, and the line is encrypted wherever it leaves the PC."""

import pytest

from spectraqc.algorithms import InputError
from spectraqc.daemon.fleet.connection import of_address
from tls import self_signed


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
def test_tls_is_verified(server, enrolled, cli):
    dock = enrolled("dock", root_certificate="certificate.pem").offline()
    dock.write(dock.decide())
    certificate, key = (path.read_text() for path in self_signed(dock.folder))
    push = ("centre", "push", dock.path)
    assert cli(*push).refused("SSL")
    server.crash()
    files = {"ssl_cert_file": server.give("c", certificate), "ssl_key_file": server.give("k", key)}
    server.start(ssl="on", **files)
    assert cli(*push).status == 0
    dock.set("fleet", host="localhost")
    assert cli(*push).refused("cannot be reached")  # the certificate names only the address
    self_signed(dock.folder)
    dock.set("fleet", host="127.0.0.1")
    assert cli(*push).refused("certificate verify failed")


@pytest.mark.fleet
def test_a_passfile_that_libpq_would_pass_over_is_named(enrolled, cli):
    dock = enrolled("dock").offline()
    dock.write(dock.decide())
    push, passfile = ("centre", "push", dock.path), dock.folder / "centre.pgpass"
    line = passfile.read_text()
    for encoding in ("utf-8-sig", "utf-16", "utf-16-le"):
        passfile.write_text(line, encoding)
        assert cli(*push).refused("centre.pgpass", "byte-order mark")
    passfile.write_text(line, newline="\r\n")
    assert cli(*push).status == 0
    passfile.chmod(0o644)
    assert cli(*push).refused("chmod 600")
    passfile.unlink()
    assert cli(*push).refused("centre.pgpass")
