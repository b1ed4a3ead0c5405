"""A station's systemd unit. The settings are those of systemd.service(5) and systemd.exec(5)."""

import re
import sys
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path

from ...algorithms.errors import InputError
from ...config.station import StationFile

_TEMPLATE = """\
[Unit]
Description=spectraqc ({name})
After=network.target
RequiresMountsFor={data_dir}
StartLimitIntervalSec=0

[Service]
Type=notify
NotifyAccess=main
User={user}
ExecStart={python} -P -m spectraqc.cli run {station}
Restart=on-failure
RestartSec=5
# The first start compiles the kernels.
TimeoutStartSec=600
TimeoutStopSec=90
# The daemon stops its own drivers, once their last frames are recorded.
KillMode=mixed
# A hung daemon is aborted, and leaves its stack in the journal.
WatchdogSec={watchdog_s}
Environment=PYTHONFAULTHANDLER=1
LimitCORE=0

CacheDirectory={cache}
Environment=NUMBA_CACHE_DIR=%C/{cache} XDG_CACHE_HOME=%C/{cache} MPLCONFIGDIR=%C/{cache}/plots
UMask=0027
ProtectSystem=strict
ProtectHome=read-only
{access}

# PrivateDevices and ProtectClock would bar serial ports, and MemoryDenyWriteExecute numba.
NoNewPrivileges=yes
LockPersonality=yes
ProtectControlGroups=yes
ProtectHostname=yes
ProtectKernelLogs=yes
ProtectKernelModules=yes
ProtectKernelTunables=yes
ProtectProc=invisible
RestrictAddressFamilies=AF_UNIX AF_INET AF_INET6 AF_NETLINK
RestrictNamespaces=yes
RestrictRealtime=yes
RestrictSUIDSGID=yes
SystemCallArchitectures=native
SystemCallErrorNumber=EPERM
SystemCallFilter=@system-service

[Install]
WantedBy=multi-user.target"""
_TEMPORARY = ("/tmp", "/var/tmp")


def unit(path: Path, file: StationFile, user: str, watchdog_s: int) -> str:
    """Return the text of the systemd unit that runs the station file at `path`."""
    if not re.fullmatch(r"[A-Za-z_][A-Za-z0-9_.-]{0,31}", user):
        raise InputError(f"systemd cannot run as {user!r}. Give --user the name of an account.")
    if re.search(r"""["'\\]""", sys.executable):
        raise InputError(f"systemd runs no program whose path has a quote: {sys.executable}.")
    name = "".join(each if each.isprintable() else " " for each in file.station.name)
    return _TEMPLATE.format(
        name=name.replace("%", "%%"),
        user=user,
        python=_quoted(Path(sys.executable)),  # not resolved, or it would leave its environment
        station=_quoted(path.absolute()).replace("$", "$$"),
        data_dir=_quoted(file.station.data_dir.resolve()),
        watchdog_s=watchdog_s,
        cache=f"spectraqc-{user}",
        access="\n".join(_access(path, file)),
    )


def _access(path: Path, file: StationFile) -> Iterator[str]:
    """Yield the settings that give this station what it needs beyond the sandbox."""
    data_dir, seals = file.station.data_dir.resolve(), file.seals
    yield f"ReadWritePaths={_quoted(data_dir)}"
    for folder in filter(None, (seals.folder, seals.key_file and seals.key_file.parent)):
        yield f"ReadWritePaths={_quoted(folder.resolve(), '-')}"  # it may be away at the start
    needed = (path.resolve(), data_dir, Path(sys.executable))
    if any(each.is_relative_to(folder) for each in needed for folder in _TEMPORARY):
        yield f"ReadWritePaths={' '.join(_TEMPORARY)}"
    else:
        yield "PrivateTmp=yes"
    if groups := " ".join(_device_groups()):
        yield f"SupplementaryGroups={groups}"
    listeners = (file.console, file.monitoring, file.modbus, file.opc_ua)
    ports = (table.port for table in listeners if table)
    capability = "CAP_NET_BIND_SERVICE" if any(port and port < 1024 for port in ports) else ""
    yield f"CapabilityBoundingSet={capability}"
    yield f"AmbientCapabilities={capability}"


def _device_groups() -> Iterator[str]:
    """Yield this PC's groups for serial and USB ports. A missing one would stop the start."""
    if sys.platform != "win32":
        import grp

        for name in ("dialout", "uucp", "plugdev"):
            with suppress(KeyError):
                yield grp.getgrnam(name).gr_name


def _quoted(path: Path, prefix: str = "") -> str:
    if not str(path).isprintable():
        raise InputError(f"A unit cannot name {str(path)!r}. Rename it in plain characters.")
    escaped = re.sub(r'["\\]', r"\\\g<0>", str(path)).replace("%", "%%")
    return f'"{prefix}{escaped}"'
