"""Real Modbus and OPC UA clients, against one running daemon that has both servers."""

import math
import socket
import sqlite3
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from types import SimpleNamespace

import psutil
import pytest
from asyncua import ua

from plants import Plc, Scada, command, decoded, drums_of_alpha, service, status, ua_client
from samples import assay, blends, write_table
from spectraqc.daemon.protocol.client import ask
from stations import eventually, frozen

pytestmark = pytest.mark.plant
TIMES = {"port": 0, "deadline_s": 60, "hold_s": 600, "silence_s": 5}


@pytest.fixture(scope="module")
def station(module_bench):
    bench = drums_of_alpha(module_bench)
    write_table(bench.folder / "belt.csv", blends([50] * 1500, seed=2).round(5))
    bench.add("replay", assay(), "belt", files=["belt.csv"], interval_s=0.3)
    bench.set("modbus", instruments=["dock", "belt"], **TIMES).set("opc_ua", **TIMES).serve()
    return bench


@pytest.fixture
def plc(station):
    with closing(Plc(station)) as plc:
        plc.arm()
        yield plc


@pytest.fixture
def scada(station):
    with ua_client(station) as client, client:
        scada = Scada(client)
        eventually(lambda: scada.read("dock.Ready"))
        yield scada


def recorded(station, sample):
    (row,) = eventually(lambda: station.query("SELECT * FROM decisions WHERE sample_id=?", sample))
    return row


def driver(station):
    return status(station)["instruments"][0]["pid"]


def test_a_plc_triggers_reads_and_acknowledges(station, plc):
    seen = plc.measure("Faß 1", "alpha")
    row = recorded(station, "Faß 1")
    assert (seen.accept, seen.outcome, seen.version) == (seen.number, "pass", 1)
    assert (seen.sample, seen.identity, seen.seq, seen.tablets) == ("Faß 1", "alpha", row["seq"], 1)
    assert (row["verdict"], row["expected"], row["operator"]) == ("pass", "alpha", "modbus")
    assert f'"plc_trigger":{seen.number}' in row["metadata"]
    assert math.isnan(seen.value)
    assert plc.client.read_input_registers(0, device_id=255).registers == [seen.number]

    assert plc.client.write_register(101, seen.number).registers == [seen.number]
    assert (plc.read().accept, plc.read().outcome) == (0, "acknowledged")
    wrong = plc.measure("drum 2", "beta")
    assert (wrong.accept, wrong.outcome, wrong.counter) == (0, "fail", seen.counter + 1)
    assert f'"code":"{wrong.reason}"' in recorded(station, "drum 2")["reasons"]
    plc.until(lambda later: later.heartbeat > wrong.heartbeat)


def test_a_write_and_read_in_one_request_never_shows_the_last_pass(plc):
    assert plc.measure("before", "alpha").accept
    reply = plc.client.readwrite_registers(
        read_address=0, read_count=100, write_address=100, values=command(60_000, "after", "beta")
    )
    seen = decoded(reply.registers)
    assert (seen.accept, seen.number, seen.outcome) == (0, 60_000, "measuring")


def test_requests_outside_the_map_are_refused_and_garbage_does_no_harm(station, plc):
    client = plc.client
    for reply, code in [
        (client.write_register(0, 5), 2),
        (client.write_registers(103, [0x4142]), 2),
        (client.read_holding_registers(400), 2),
        (client.read_holding_registers(190, count=20), 2),
        (client.read_coils(0), 1),
        (client.write_coil(100, True), 1),
    ]:
        assert reply.exception_code == code
    for name in ("modbus", "opc-ua"):
        with socket.create_connection(("127.0.0.1", service(station, name)["port"])) as other:
            other.sendall(b"GET / HTTP/1.1\r\n\r\n" * 20)
    assert plc.measure("after garbage", "alpha").accept


def test_a_missing_result_reads_as_reject(station, plc):
    with frozen(driver(station)):
        seen = plc.measure("never", "alpha", deadline_ms=50)
    assert (seen.accept, seen.outcome) == (0, "late")


def test_a_pass_that_comes_after_the_plc_gave_up_is_recorded_and_not_shown(station, plc):
    with frozen(driver(station)):
        number = plc.trigger("slow", "alpha")
        plc.write(101, [number])
    assert recorded(station, "slow")["verdict"] == "pass"
    seen = plc.until(lambda seen: seen.ready)
    assert (seen.accept, seen.number, seen.outcome) == (0, number, "acknowledged")


def test_a_second_trigger_during_a_measurement_rejects_both(station, plc):
    with frozen(driver(station)):
        plc.trigger("first", "alpha")
        second = plc.trigger("second", "alpha")
    assert recorded(station, "first")["verdict"] == "pass"
    seen = plc.until(lambda seen: seen.ready)
    assert (seen.accept, seen.number, seen.outcome) == (0, second, "overrun")


def test_someone_else_s_pass_opens_no_gate(station, plc, scada):
    own = plc.measure("ours", "beta")
    ask(station.data, "sample", 60, instrument="dock", sample_id="theirs", expected="alpha")
    seen = plc.until(lambda seen: seen.counter > own.counter)
    assert (seen.accept, seen.outcome, seen.sample) == (0, "fail", "ours")
    eventually(lambda: scada.read("dock.SampleId") == "theirs")
    assert (scada.read("dock.Verdict"), scada.read("dock.Accept")) == ("pass", False)
    (row,) = ask(station.data, "sample", 60, instrument="belt")
    assert row["metadata"]["on_request"] is True


def test_a_continuous_instrument_offers_its_latest_result(station, plc, scada):
    first = plc.until(lambda seen: seen.accept, block=1)
    seen = plc.until(lambda seen: seen.accept > first.accept, block=1)
    assert seen.accept == seen.number == seen.counter
    assert seen.low < seen.value == pytest.approx(50, abs=0.5)
    assert seen.value == pytest.approx(recorded(station, seen.sample)["value"])

    whole = eventually(lambda: getattr(r := scada.read("belt.Result"), "Accept", False) and r)
    row = recorded(station, whole.SampleId)
    assert (whole.ScaledData, whole.RecordSeq) == (row["value"], row["seq"])
    query = "SELECT 1 FROM decisions WHERE instrument = 'belt' AND seq <= ?"
    assert whole.AcquisitionCounter == len(station.query(query, row["seq"]))
    children = scada.node("belt.Channel").get_children()
    assert [each.read_browse_name().Name for each in children] == [
        *("Decision", "AcquisitionData", "Context", "Status", "AcquisitionStatus")
    ]


def test_the_method_returns_its_own_verdict_and_subscribers_hear_of_it(station, scada):
    heard = []
    handler = SimpleNamespace(datachange_notification=lambda node, value, data: heard.append(value))
    subscription = scada.client.create_subscription(10, handler)
    subscription.subscribe_data_change(scada.node("dock.Result"), queuesize=100)

    outcome, result = scada.measure("sack 1", "alpha", "L-7")
    row = recorded(station, "sack 1")
    assert (outcome, result.Identity, result.RecordSeq) == ("pass", "alpha", row["seq"])
    assert (row["operator"], row["lot"]) == ("opc-ua", "L-7")
    assert f'"plc_trigger":{result.Trigger}' in row["metadata"]
    names = "Accept", "Verdict", "SampleId", "MaterialId", "AcquisitionResultStatus", "State"
    shown = [scada.read(f"dock.{name}") for name in names]
    assert shown == [True, "pass", "sack 1", "alpha", 1, "ready"]
    assert scada.measure("sack 2", "beta")[0] == "fail"
    assert scada.read("dock.Accept") is False
    wanted = {("sack 1", True), ("sack 2", False)}
    eventually(lambda: wanted <= {(each.SampleId, each.Accept) for each in list(heard) if each})

    outcome, result = scada.measure("x" * 2000)
    assert (outcome, result.Verdict) == ("refused", "")
    assert "sample_id" in result.Message
    with pytest.raises(ua.uaerrors.BadArgumentsMissing):
        scada.call(1)
    with pytest.raises(ua.uaerrors.BadInvalidArgument):
        scada.call(1, 2, "", "", "")


def test_a_client_is_answered_during_its_call(station, scada):
    with ThreadPoolExecutor() as pool:
        with frozen(driver(station)):
            first = pool.submit(scada.measure, "slow sack", "alpha")
            eventually(lambda: scada.read("dock.IsActive"))
            assert scada.measure("hasty sack", "alpha")[0] == "overrun"
        assert first.result()[0] == "overrun"


def test_clients_can_change_nothing(scada):
    with pytest.raises(ua.uaerrors.BadUserAccessDenied):
        scada.node("dock.Accept").write_value(True)
    with pytest.raises(ua.uaerrors.BadServiceUnsupported):
        scada.client.delete_nodes([scada.node("dock.Accept")])
    with pytest.raises(ua.uaerrors.BadServiceUnsupported):
        scada.client.nodes.objects.add_variable(2, "Accept", True)


def test_a_frozen_daemon_stops_the_heartbeat_and_its_passes_lapse_for_good(station, plc, scada):
    assert plc.measure("before the frost", "alpha").accept
    assert scada.measure("also before", "alpha")[0] == "pass"
    with frozen(station.daemons[-1].pid):
        seen = plc.until(lambda seen: seen.state == "offline")
        assert (seen.accept, seen.outcome, seen.ready) == (0, "lapsed", 0)
        eventually(lambda: scada.read("dock.State") == "offline")
        plc.until(lambda belt: belt.state == "offline" and not belt.accept, block=1)
        assert scada.read("dock.Accept") is False
        assert scada.read("dock.Verdict") == scada.read("dock.Result") == "BadNoCommunication"
        assert scada.measure("during", "alpha")[0] == "offline"
        assert plc.read().heartbeat == seen.heartbeat
    thawed = plc.until(lambda later: later.ready)
    assert (thawed.accept, thawed.outcome) == (0, "lapsed")
    eventually(lambda: scada.read("dock.Ready"))
    assert (scada.read("dock.Accept"), scada.read("dock.Verdict")) == (False, "BadNoData")


def test_nothing_is_accepted_while_the_record_cannot_be_written(station, plc):
    with closing(sqlite3.connect(station.data / "records.db", timeout=60)) as db:
        db.execute("BEGIN IMMEDIATE")
        assert not plc.measure("unrecorded", "alpha").accept
        seen = plc.until(lambda seen: seen.state in ("no_record", "offline"))
        assert (seen.accept, seen.ready, plc.read(1).accept) == (0, 0, 0)
    assert not plc.until(lambda seen: seen.ready).accept


def test_the_station_decides_without_its_server_and_a_restart_forgets_every_pass(station, plc):
    before = plc.measure("before the crash", "alpha")
    pid = service(station, "modbus")["pid"]
    psutil.Process(pid).kill()
    assert ask(station.data, "sample", 60, instrument="dock")[0]["verdict"] == "pass"
    eventually(lambda: service(station, "modbus")["pid"] != pid)
    with closing(Plc(station)) as again:
        assert (again.read().accept, again.read().outcome) == (0, "none")
        again.write(100, command(before.number, "before the crash", "alpha"))
        assert (again.read().accept, again.read().outcome) == (0, "not_armed")
        again.arm()
        assert again.measure("after the crash", "alpha").counter == before.counter + 2


def test_the_servers_end_with_the_daemon(station, plc):
    assert plc.measure("the last", "alpha").accept
    ports = [service(station, name)["port"] for name in ("modbus", "opc-ua")]
    station.daemons[-1].kill()

    def closed(port):
        with socket.socket() as probe:
            return probe.connect_ex(("127.0.0.1", port)) != 0

    eventually(lambda: all(map(closed, ports)))
    assert "Traceback" not in station.log
