"""A real PostgreSQL server of our own, in a temporary folder and on a free loopback port."""

import os
import secrets
import shutil
import signal
import socket
import subprocess
import tempfile
import time
from contextlib import contextmanager, suppress
from itertools import count
from pathlib import Path

import psutil
import psycopg

from spectraqc.daemon.fleet import enrolment, schema
from spectraqc.daemon.fleet.connection import connect, of_address


def binaries():
    """The folder of the newest server that is installed, if there is one."""
    found = sorted(Path("/usr/lib/postgresql").glob("*/bin"), key=lambda p: float(p.parent.name))
    found += [Path(path).parent for path in [shutil.which("initdb")] if path and not found]
    return found[-1] if found else None


class Server:
    def __init__(self, **settings):
        self.folder = Path(tempfile.mkdtemp(prefix="centre-"))  # pytest's are closed to others
        self._settings, self._process, self._numbers = settings, None, count(1)
        self._as = {"user": "nobody", "extra_groups": []} if os.geteuid() == 0 else {}
        self._own(self.folder)
        with socket.create_server(("127.0.0.1", 0)) as probe:
            self.port = probe.getsockname()[1]
        password = secrets.token_hex()
        self.passfile = self.folder / "admin.pgpass"
        self.passfile.touch(0o600)
        self.passfile.write_text(f"*:*:*:admin:{password}\n")
        options = ["-U", "admin", "-A", "scram-sha-256", "-E", "UTF8", "--no-locale", "--no-sync"]
        subprocess.run(
            [binaries() / "initdb", "data", "--pwfile", self.give("pw", password), *options],
            **{"cwd": self.folder, "check": True, "capture_output": True, **self._as},
        )

    def give(self, name, text):
        """A file that the server alone can read."""
        (path := self.folder / name).touch(0o600)
        path.write_text(text)
        return self._own(path)

    def _own(self, path):
        if self._as:
            shutil.chown(path, self._as["user"])
        return path

    def address(self, database="postgres"):
        return f"postgresql://admin@127.0.0.1:{self.port}/{database}?passfile={self.passfile}"

    def start(self, **more):
        where = {"port": self.port, "listen_addresses": "127.0.0.1", "unix_socket_directories": ""}
        flags = [f"--{key}={value}" for key, value in (where | self._settings | more).items()]
        deadline = time.monotonic() + 90
        while True:
            if self._process is None or self._process.poll() is not None:  # its port was not free
                with (self.folder / "log").open("ab") as log:
                    command = [binaries() / "postgres", "-D", "data", *flags]
                    self._process = subprocess.Popen(
                        command, cwd=self.folder, stderr=log, **self._as
                    )
            with suppress(psycopg.OperationalError), psycopg.connect(self.address()):
                return self
            assert time.monotonic() < deadline, (self.folder / "log").read_text()
            time.sleep(0.05)

    def crash(self):
        """Stop at once, with no checkpoint, so that the next start must recover."""
        if self._process:
            self._process.send_signal(signal.SIGQUIT)
            self._process.wait(60)

    @contextmanager
    def frozen(self):
        """Its port still takes connections, and nothing answers them."""
        self._process.send_signal(signal.SIGSTOP)
        try:
            yield
        finally:
            self._process.send_signal(signal.SIGCONT)

    def cpu_seconds(self):
        """Of the server, and of its sessions that have ended."""
        server = psutil.Process(self._process.pid)
        total = sum(server.cpu_times()[:4])
        for child in server.children():
            with suppress(psutil.NoSuchProcess):
                total += sum(child.cpu_times()[:2])
        return total

    def close(self):
        self.crash()
        shutil.rmtree(self.folder)

    def database(self):
        name = f"centre{next(self._numbers)}"
        with psycopg.connect(self.address(), autocommit=True) as admin:
            admin.execute(f"CREATE DATABASE {name}")
        return Database(self, name)


class Database:
    def __init__(self, server, name):
        self.server, self.name, self.address = server, name, server.address(name)

    def connect(self):
        return connect(of_address(self.address))

    def init(self):
        with self.connect() as centre:
            schema.migrate(centre)
        return self

    def enrol(self, name, folder):
        """The keys of `[fleet]` for a station whose file is in this folder."""
        with self.connect() as centre:
            role, password = enrolment.enrol(centre, name)
        (folder / "centre.pgpass").touch(0o600)
        (folder / "centre.pgpass").write_text(f"*:*:*:{role}:{password}\n")
        where = {"host": "127.0.0.1", "port": self.server.port, "database": self.name}
        return {**where, "passfile": "centre.pgpass"}

    def query(self, sql, *values):
        with self.connect() as centre:
            return centre.execute(sql, values or None, binary=True).fetchall()

    def tamper(self, script):
        """Edit the centre as its superuser could."""
        with self.connect() as centre:
            centre.execute("SET session_replication_role = replica; SET search_path = spectraqc")
            centre.execute(script)
