"""Both ends of the stream, on real sockets."""

import pytest
import zmq
from hypothesis import given
from hypothesis import strategies as st

from spectraqc.daemon.pipeline.stream import sender as sender_module
from spectraqc.daemon.pipeline.stream.batching import MOST_MESSAGES, unwrap, wrap
from spectraqc.daemon.pipeline.stream.receiver import BATCH, Receiver
from spectraqc.daemon.pipeline.stream.sender import WINDOW, Sender
from spectraqc.daemon.protocol.frames import Gap, Plane, ScanEnd
from stations import eventually


@pytest.fixture
def ends(monkeypatch):
    monkeypatch.setattr(sender_module, "RESEND_S", 0.05)
    context, garbage = zmq.Context(), []
    receiver = Receiver(context, garbage.append)
    sender = Sender(context, receiver.admit("nir").credentials)
    yield receiver, sender, garbage
    context.destroy(linger=0)


def numbered(count):
    return [Gap(lost=n, first_sample="a", last_sample="b") for n in range(count)]


def test_what_is_lost_is_sent_again_and_arrives_once_in_order(ends):
    receiver, sender, garbage = ends
    for message in numbered(20):
        sender.send(message)
    assert receiver.socket.poll(60_000)
    receiver.socket.recv_multipart()  # the first is lost, so all the rest are out of turn
    received = []

    def exchange():
        sender.serve(0.01)
        received.extend(each.message.lost for each in receiver.receive())
        return len(received) >= 20

    eventually(exchange)
    for _ in range(20):
        exchange()
    assert (received, garbage) == (list(range(20)), [])


def test_a_stalled_daemon_gets_one_repeat_and_more_only_once_it_answers(ends, monkeypatch):
    receiver, sender, _ = ends
    monkeypatch.setattr(sender_module, "RESEND_S", -1)
    monkeypatch.setattr(sender_module, "HEARTBEAT_S", 0)
    sender.send(numbered(1)[0])
    for _ in range(10):
        sender.serve()
    sender.send(ScanEnd())
    headers = []
    while b"scan_end" not in b"".join(headers):
        assert receiver.socket.poll(60_000)
        headers.append(receiver.socket.recv_multipart()[2])
    assert sum(b'"gap"' in header for header in headers) == 2

    def exchange():  # both were lost, so the daemon hears only heartbeats
        sender.serve()
        messages = receiver.receive()
        receiver.acknowledge({})
        return messages

    assert eventually(exchange)[0].message.sequence == 1


def test_the_queue_is_bounded_and_only_an_acknowledgement_frees_it(ends):
    receiver, sender, _ = ends
    for message in numbered(WINDOW):
        assert not sender.full
        sender.send(message)
    eventually(lambda: receiver.receive())
    sender.serve(0.1)
    assert sender.full
    receiver.acknowledge({})
    eventually(lambda: sender.serve(0.01) or not sender.full)


def test_a_driver_cannot_speak_for_another_instrument(ends):
    receiver, sender, garbage = ends
    forged = numbered(1)[0].model_copy(update={"instrument": "other", "sequence": 1})
    for header in (forged.encode(), b"\xff not json", b'{"version": 2, "type": "heartbeat"}'):
        sender._socket.send_multipart(wrap([[header]]))
    sender._socket.send(b"no batch")
    assert eventually(lambda: receiver.receive() or len(garbage) == 4) is True
    assert all(peer.garbled for peer in receiver._peers.values())


def test_an_image_s_end_is_kept_until_it_is_on_disk_while_the_next_streams_in(ends):
    receiver, sender, _ = ends
    for message in (Plane(index=0), ScanEnd(), Plane(index=0), Plane(index=1)):
        sender.send(message)
    eventually(
        lambda: receiver.receive() is None or next(iter(receiver._peers.values())).received == 4
    )

    def kept_after(pending, wanted):
        receiver.acknowledge({"nir": pending})
        assert sender._socket.poll(60_000)
        sender.serve()
        assert [sent.sequence for sent in sender._unacknowledged] == wanted

    kept_after(2, [1, 2, 3, 4])
    kept_after(1, [2])
    kept_after(0, [])


def test_messages_sent_together_arrive_in_order_and_fill_no_more_than_a_commit(ends):
    receiver, sender, garbage = ends
    sender.send(numbered(1)[0])  # so that the batchs do not add up to a whole batch
    with sender.together():
        for message in numbered(WINDOW)[1:]:
            sender.send(message)
    batches = []

    def exchange():
        batches.append([each.message.lost for each in receiver.receive()])
        return sum(map(len, batches)) == WINDOW

    eventually(exchange)
    assert [lost for batch in batches for lost in batch] == list(range(WINDOW))
    assert max(map(len, batches)) <= BATCH
    assert not garbage


@given(st.lists(st.lists(st.binary(max_size=9), min_size=1, max_size=3), max_size=MOST_MESSAGES))
def test_a_batch_gives_back_its_messages(messages):
    assert unwrap(wrap(messages)) == messages


def test_a_piece_that_messages_share_is_sent_once():
    axis = b"axis"
    assert wrap([[b"a", axis], [b"b", axis]]) == [b"[[1,4,1],[[0,1],[2,1]]]", b"aaxisb"]


@pytest.mark.parametrize(
    "contents",
    [b"", b"[[3],[[0]]]", b"[[2],[[1]]]", b"[[2],[[-1]]]", b"[[2],[[]]]", b"[[3,-1],[]]"],
)
def test_a_batch_that_is_not_as_it_says_is_refused(contents):
    with pytest.raises(ValueError, match=r"batch|validation error"):
        unwrap([contents, b"ab"])
