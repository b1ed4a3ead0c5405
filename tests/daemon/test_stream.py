"""Both ends of the stream, on real sockets."""

import pytest
import zmq
from hypothesis import given
from hypothesis import strategies as st

from spectraqc.daemon.pipeline.stream import sender as link_module
from spectraqc.daemon.pipeline.stream.batching import MOST_MESSAGES, unwrap, wrap
from spectraqc.daemon.pipeline.stream.receiver import BATCH, Receiver
from spectraqc.daemon.pipeline.stream.sender import WINDOW, Sender
from spectraqc.daemon.protocol.frames import Gap, Plane, ScanEnd
from stations import eventually


@pytest.fixture
def ends(monkeypatch):
    monkeypatch.setattr(link_module, "RESEND_S", 0.05)
    context, garbage = zmq.Context(), []
    hub = Receiver(context, garbage.append)
    link = Sender(context, hub.admit("nir").ticket)
    yield hub, link, garbage
    context.destroy(linger=0)


def numbered(count):
    return [Gap(lost=n, first_sample="a", last_sample="b") for n in range(count)]


def test_what_is_lost_is_sent_again_and_arrives_once_in_order(ends):
    hub, link, garbage = ends
    for message in numbered(20):
        link.send(message)
    assert hub.socket.poll(60_000)
    hub.socket.recv_multipart()  # the first is lost, so all the rest are out of turn
    received = []

    def exchange():
        link.serve(0.01)
        received.extend(delivery.report.lost for delivery in hub.receive())
        return len(received) >= 20

    eventually(exchange)
    for _ in range(20):
        exchange()
    assert (received, garbage) == (list(range(20)), [])


def test_a_stalled_daemon_gets_one_repeat_and_more_only_once_it_answers(ends, monkeypatch):
    hub, link, _ = ends
    monkeypatch.setattr(link_module, "RESEND_S", -1)
    monkeypatch.setattr(link_module, "HEARTBEAT_S", 0)
    link.send(numbered(1)[0])
    for _ in range(10):
        link.serve()
    link.send(ScanEnd())
    headers = []
    while b"scan_end" not in b"".join(headers):
        assert hub.socket.poll(60_000)
        headers.append(hub.socket.recv_multipart()[2])
    assert sum(b'"gap"' in header for header in headers) == 2

    def exchange():  # both were lost, so the daemon hears only heartbeats
        link.serve()
        deliveries = hub.receive()
        hub.acknowledge({})
        return deliveries

    assert eventually(exchange)[0].report.sequence == 1


def test_the_queue_is_bounded_and_only_an_acknowledgement_frees_it(ends):
    hub, link, _ = ends
    for message in numbered(WINDOW):
        assert not link.full
        link.send(message)
    eventually(lambda: hub.receive())
    link.serve(0.1)
    assert link.full
    hub.acknowledge({})
    eventually(lambda: link.serve(0.01) or not link.full)


def test_a_driver_cannot_speak_for_another_instrument(ends):
    hub, link, garbage = ends
    forged = numbered(1)[0].model_copy(update={"instrument": "other", "sequence": 1})
    for header in (forged.encode(), b"\xff not json", b'{"version": 2, "type": "heartbeat"}'):
        link._socket.send_multipart(wrap([[header]]))
    link._socket.send(b"no parcel")
    assert eventually(lambda: hub.receive() or len(garbage) == 4) is True
    assert all(peer.garbled for peer in hub._peers.values())


def test_an_image_s_end_is_kept_until_it_is_on_disk_while_the_next_streams_in(ends):
    hub, link, _ = ends
    for message in (Plane(index=0), ScanEnd(), Plane(index=0), Plane(index=1)):
        link.send(message)
    eventually(lambda: hub.receive() is None or next(iter(hub._peers.values())).received == 4)

    def kept_after(pending, wanted):
        hub.acknowledge({"nir": pending})
        assert link._socket.poll(60_000)
        link.serve()
        assert [sent.sequence for sent in link._unacknowledged] == wanted

    kept_after(2, [1, 2, 3, 4])
    kept_after(1, [2])
    kept_after(0, [])


def test_messages_sent_together_arrive_in_order_and_fill_no_more_than_a_commit(ends):
    hub, link, garbage = ends
    link.send(numbered(1)[0])  # so that the parcels do not add up to a whole batch
    with link.together():
        for message in numbered(WINDOW)[1:]:
            link.send(message)
    batches = []

    def exchange():
        batches.append([delivery.report.lost for delivery in hub.receive()])
        return sum(map(len, batches)) == WINDOW

    eventually(exchange)
    assert [lost for batch in batches for lost in batch] == list(range(WINDOW))
    assert max(map(len, batches)) <= BATCH
    assert not garbage


@given(st.lists(st.lists(st.binary(max_size=9), min_size=1, max_size=3), max_size=MOST_MESSAGES))
def test_a_parcel_gives_back_its_messages(messages):
    assert unwrap(wrap(messages)) == messages


def test_a_piece_that_messages_share_is_sent_once():
    axis = b"axis"
    assert wrap([[b"a", axis], [b"b", axis]]) == [b"[[1,4,1],[[0,1],[2,1]]]", b"aaxisb"]


@pytest.mark.parametrize(
    "contents",
    [b"", b"[[3],[[0]]]", b"[[2],[[1]]]", b"[[2],[[-1]]]", b"[[2],[[]]]", b"[[3,-1],[]]"],
)
def test_a_parcel_that_is_not_as_it_says_is_refused(contents):
    with pytest.raises(ValueError, match=r"parcel|validation error"):
        unwrap([contents, b"ab"])
