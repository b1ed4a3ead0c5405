"""Starting the plant servers that the station file asks for.

A fault in their tables stops the start. One in a port or a certificate is only an alarm.
"""

from ...algorithms.errors import InputError, suggest
from ...config.plant import ModbusSection, OpcUaSection, ServerSection
from ...config.section import is_loopback
from ..access.sessions import Sessions
from ..protocol.roles import Right
from ..runtime.extras import require
from ..runtime.service_process import ServiceProcess
from ..runtime.station import Station
from .served_station import ServedStation


def services(station: Station, sessions: Sessions, until_done: bool) -> list[ServiceProcess]:
    """Return a process for each plant server in the station file."""
    if until_done:  # a run through old files has no results for a gate
        return []
    modbus, opc_ua = station.file.modbus, station.file.opc_ua
    return [
        *([_modbus(station, sessions, modbus)] if modbus else []),
        *([_opc_ua(station, sessions, opc_ua)] if opc_ua else []),
    ]


def _modbus(station: Station, sessions: Sessions, settings: ModbusSection) -> ServiceProcess:
    require("modbus")
    if settings.instruments is None and len(station.instruments) > 1:
        raise InputError(
            "[modbus] needs `instruments`, which fixes whose registers are whose. "
            f"{suggest('', station.instruments)}"
        )
    served = _served(station, "modbus", settings, sessions.admit_service("modbus", Right.MEASURE))
    return ServiceProcess("modbus", f"{__package__}.modbus.server", served, settings)


def _opc_ua(station: Station, sessions: Sessions, settings: OpcUaSection) -> ServiceProcess:
    require("opc-ua")
    if not (is_loopback(settings.host) or sessions.sign_in_required):
        raise InputError("[opc_ua] beyond loopback needs `sign_in = true` under [users].")
    if sessions.sign_in_required and not settings.certificate:
        raise InputError(
            "On a station with sign-in, [opc_ua] needs `certificate`, `private_key` and "
            "`trusted`, so that no password travels in clear."
        )
    session = None if sessions.sign_in_required else sessions.admit_service("opc-ua", Right.MEASURE)
    served = _served(station, "opc_ua", settings, session)
    return ServiceProcess("opc-ua", f"{__package__}.opc_ua.server", served, settings)


def _served(
    station: Station, table: str, settings: ServerSection, session: str | None
) -> ServedStation:
    continuous = {}
    for name in settings.instruments or station.instruments:
        if (instrument := station.instruments.get(name)) is None:
            advice = suggest(name, station.instruments)
            raise InputError(f"[{table}] names {name!r}, which is no instrument here. {advice}")
        by_itself = instrument.settings.mode == "continuous" or not instrument.driver.takes_orders
        continuous[name] = by_itself
    return ServedStation(station.settings.name, station.settings.data_dir, continuous, session)
