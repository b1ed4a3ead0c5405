"""Someone who follows a guide of the manual to the letter."""

import os
import re
import shlex
import signal
import subprocess
from contextlib import chdir
from pathlib import Path

from manual import DOCS
from stations import COMMAND, Bench, eventually

BLOCK = re.compile(r"^```(\w+)\n(.*?)^```", re.S | re.M)


class Reader:
    """An `sh` block is typed, `toml` is saved as the station file, and `text` must be printed.

    A command must exit 0, unless its comment says otherwise. Those of `spectraqc` that end by
    themselves are run by `cli`, in this process, where the kernels are already loaded.
    """

    def __init__(self, folder, cli, passwords=()):
        self.folder, self._cli, self.bench, self.printed = folder, cli, None, ""
        self._passwords = list(passwords)
        path = os.pathsep.join([str(Path(COMMAND).parent), os.environ["PATH"]])
        self._environment = {**os.environ, "PATH": path}

    def follow(self, page):
        for language, text in BLOCK.findall((DOCS / page).read_text("utf-8")):
            if language == "sh":
                self.printed = "".join(map(self.type, text.splitlines()))
            elif language == "toml":
                self.bench = Bench(self.folder)
                self.bench.path.write_text(text)
            else:
                for line in text.splitlines():
                    pattern = ".*".join(re.escape(part.strip()) for part in line.split("..."))
                    assert re.search(f"^ *{pattern}$", self.printed, re.M), (line, self.printed)
        assert not self._passwords

    def type(self, line):
        command, _, comment = line.partition("   # ")
        if command.startswith("cd "):
            self.folder /= command.removeprefix("cd ")
            return ""
        if comment.startswith("leave it running"):
            return self._leave_running(command)
        if not command.startswith("spectraqc "):
            subprocess.run(command, check=True, **self._shell)
            printed = ""
        else:
            printed = self._run(command, status=int(comment == "exits 1"))
        if verdicts := re.search(r"record has (\d+) verdicts", comment):
            eventually(lambda: self.bench.count() == int(verdicts[1]))
        return printed

    def interrupt(self):
        """Ctrl-C in the first terminal, and the status that the daemon ends with."""
        (daemon,) = self.bench.daemons
        daemon.send_signal(signal.SIGINT)
        return daemon.wait(90)

    @property
    def _shell(self):
        return {"shell": True, "cwd": self.folder, "env": self._environment}

    def _run(self, command, status):
        asks = self._passwords and command.startswith(f"spectraqc {self._passwords[0][0]}")
        typed = self._passwords.pop(0)[1] if asks else ""
        with chdir(self.folder):
            done = self._cli(*shlex.split(command)[1:], stdin=typed)
        assert done.status == status, (command, done)
        return done.out

    def _leave_running(self, command):
        with (self.folder / "stderr.txt").open("w") as log:
            daemon = subprocess.Popen(f"exec {command}", stdout=log, stderr=log, **self._shell)
        self.bench.daemons.append(daemon)
        eventually(lambda: self.bench.events("run_opened") or daemon.poll() is not None)
        assert daemon.poll() is None, self.bench.log
        return ""
