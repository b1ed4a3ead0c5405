"""Telling systemd that the daemon is ready, alive or stopping, as in sd_notify(3)."""

import os
import socket
import sys
import time

PINGS_IN_A_PERIOD = 4


class Notifier:
    """Sends systemd the daemon's state and its watchdog's pings, if systemd has asked for them.

    It has no thread, so the pings stop when the daemon's loop hangs.
    """

    def __init__(self) -> None:
        # Taken out of the environment, so that no child can speak for the daemon.
        address, period_us, pid = (
            os.environ.pop(name, "") for name in ("NOTIFY_SOCKET", "WATCHDOG_USEC", "WATCHDOG_PID")
        )
        self._address = f"\0{address[1:]}" if address.startswith("@") else address
        watched = period_us.isdecimal() and pid in ("", str(os.getpid()))
        self._ping_s = int(period_us) / 1e6 / PINGS_IN_A_PERIOD if watched else 0.0
        self._ping_at, self._sent_state = 0.0, ""

    def poll(self, stopping: bool, problem: str | None) -> None:
        """Send any change of state, and a ping if one is due.

        `systemctl status` shows the `problem`. It brings no restart, which would not help.
        """
        if not self._address:
            return
        text = "Stopping" if stopping else " ".join((problem or "Running").split())
        state = f"{'STOPPING' if stopping else 'READY'}=1\nSTATUS={text[:500]}"
        if state != self._sent_state and self._send(state):
            self._sent_state = state
        if self._ping_s and (now := time.monotonic()) >= self._ping_at and self._send("WATCHDOG=1"):
            self._ping_at = now + self._ping_s

    def _send(self, message: str) -> bool:
        if sys.platform == "win32":
            return False
        try:
            with socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM) as channel:
                channel.setblocking(False)
                channel.sendto(message.encode(errors="replace"), self._address)
        except OSError:
            return False
        return True
