"""A station with sign-in, certificates and a list of PLCs, all on loopback."""

import shutil
from contextlib import closing, contextmanager

import pytest
from asyncua import ua
from asyncua.crypto import security_policies as policies
from pymodbus.exceptions import ConnectionException

from plants import Plc, Scada, drums_of_alpha, ua_client
from spectraqc.daemon.plant.opc_ua.certificates import ServerIdentity, thumbprint
from staff import PASSWORD, enrol
from stations import eventually

pytestmark = pytest.mark.plant
TIMES = {"port": 0, "deadline_s": 60, "silence_s": 60}


@pytest.fixture(scope="module")
def station(module_bench):
    bench, folder = drums_of_alpha(module_bench), module_bench.folder
    (folder / "trusted").mkdir()
    for name in ("server", "scada", "stranger"):
        ServerIdentity.make(name, ["127.0.0.1"], 365).write(
            folder / f"{name}.der", folder / f"{name}.pem"
        )
    shutil.copy(folder / "scada.der", folder / "trusted")
    files = {"certificate": "server.der", "private_key": "server.pem", "trusted": "trusted"}
    bench.set("users", sign_in=True, lockout_attempts=2).set("opc_ua", **files, **TIMES)
    enrol(bench).set("modbus", allow=["127.0.0.2"], hold_s=0.01, **TIMES).serve()
    return bench


@contextmanager
def client_of(station, user, password=PASSWORD, holder="scada", policy="Basic256Sha256"):
    with ua_client(station) as client:
        if holder:
            kind = getattr(policies, f"SecurityPolicy{policy}")
            files = (str(station.folder / f"{holder}.{suffix}") for suffix in ("der", "pem"))
            client.set_security(kind, *files)
        if user:
            client.set_user(user)
            client.set_password(password)
        yield client


def refusal(station, *arguments, **more):
    with client_of(station, *arguments, **more) as client, pytest.raises(ua.UaError) as caught:
        client.connect()
    return type(caught.value).__name__


def is_put_out(scada):
    try:
        scada.read("dock.State")
    except ua.UaStatusCodeError:
        return True
    return False


def test_modbus_answers_only_listed_addresses_and_a_pass_lapses_by_itself(station):
    hung_up = pytest.raises((ConnectionException, ConnectionError))
    with closing(Plc(station, "127.0.0.3")) as stranger, hung_up:
        stranger.write(100, [0])
    eventually(lambda: "Refused 127.0.0.3" in station.log)
    with closing(Plc(station, "127.0.0.2")) as plc:
        assert not plc.read().flags & 2  # the stranger has not armed it
        plc.arm()
        plc.trigger("drum", "alpha")
        assert not plc.until(lambda seen: seen.outcome == "lapsed").accept
    (row,) = station.query("SELECT * FROM decisions WHERE sample_id = 'drum'")
    assert (row["verdict"], row["operator"]) == ("pass", "modbus")


def test_only_encrypted_endpoints_with_sign_in_are_offered(station):
    with ua_client(station) as client:
        endpoints = client.connect_and_get_server_endpoints()
    assert len(endpoints) == 3
    for each in endpoints:
        assert each.SecurityMode == ua.MessageSecurityMode.SignAndEncrypt
        assert [token.TokenType for token in each.UserIdentityTokens] == [ua.UserTokenType.UserName]
        assert each.Server.ApplicationUri == "urn:spectraqc:server"


@pytest.mark.parametrize("policy", ["Basic256Sha256", "Aes128Sha256RsaOaep", "Aes256Sha256RsaPss"])
def test_a_user_measures_under_their_own_name(station, policy):
    with client_of(station, "operator", policy=policy) as client, client:
        scada = Scada(client)
        eventually(lambda: scada.read("dock.Ready"))
        outcome, result = scada.measure(policy, "alpha")
    assert (outcome, result.UserId) == ("pass", "operator")
    entered = station.events("signed_in")[-1]
    assert (entered["operator"], entered["origin"]) == ("operator", "127.0.0.1")


def test_leaving_is_in_the_audit_trail(station):
    with client_of(station, "chemist") as client, client:
        pass
    eventually(lambda: any(e["operator"] == "chemist" for e in station.events("signed_out")))


def test_a_role_that_may_not_measure_can_only_read(station):
    with client_of(station, "administrator") as client, client:
        scada = Scada(client)
        eventually(lambda: scada.read("dock.State") == "ready")
        with pytest.raises(ua.uaerrors.BadUserAccessDenied):
            scada.measure("not theirs", "alpha")


def test_a_clear_channel_an_untrusted_certificate_and_an_anonymous_client_are_refused(station):
    before = len(station.events("signed_in"))
    assert refusal(station, "operator", holder=None) == "BadSecurityPolicyRejected"
    assert refusal(station, "operator", holder="stranger") == "BadCertificateUntrusted"
    assert refusal(station, None) == "BadIdentityTokenRejected"
    assert len(station.events("signed_in")) == before


def test_trust_is_given_and_withdrawn_by_moving_a_file(station):
    assert refusal(station, "operator", holder="stranger") == "BadCertificateUntrusted"
    stranger = ServerIdentity.read(station.folder / "stranger.der", station.folder / "stranger.pem")
    copy = station.data / "opc-ua-rejected" / f"{thumbprint(stranger.certificate)}.der"
    trusted = copy.rename(station.folder / "trusted" / copy.name)
    with client_of(station, "operator", holder="stranger") as client:

        def admitted():
            try:
                client.connect()
            except ua.uaerrors.BadCertificateUntrusted:
                return False
            return True

        eventually(admitted)
        scada = Scada(client)
        trusted.unlink()
        eventually(lambda: is_put_out(scada))
        client.disconnect()


def test_wrong_passwords_lock_the_account_and_end_its_sessions(station):
    with client_of(station, "chemist") as client, client:
        scada = Scada(client)
        for _ in range(2):
            assert refusal(station, "chemist", "not the password") == "BadUserAccessDenied"
        eventually(lambda: is_put_out(scada))
    assert refusal(station, "chemist") == "BadUserAccessDenied"
    assert [each["operator"] for each in station.events("user_locked")] == ["chemist"]
    assert station.events("sign_in_failed")[0]["origin"] == "127.0.0.1"
    assert PASSWORD not in station.log
