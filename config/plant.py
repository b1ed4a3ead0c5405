"""The tables `[modbus]` and `[opc_ua]` of a station file."""

import ipaddress
from typing import Annotated, Self

from pydantic import AfterValidator, Field, model_validator

from .section import Host, Name, Section, StationPath, is_loopback


def as_peer(address: str) -> str:
    """Normalise one machine's IP address."""
    try:
        peer = ipaddress.ip_address("127.0.0.1" if address == "localhost" else address.strip())
    except ValueError:
        raise ValueError("give one PLC's IP address, and not a name or a range") from None
    if peer.is_unspecified:
        raise ValueError(f"{peer} is nobody's address; list each PLC")
    return str(getattr(peer, "ipv4_mapped", None) or peer)


class ServerSection(Section):
    """The keys that the Modbus and OPC UA servers share."""

    host: Host = "127.0.0.1"
    port: int = Field(ge=0, le=65535)
    instruments: tuple[Name, ...] | None = Field(default=None, min_length=1)
    deadline_s: float = Field(default=10, ge=0.01, le=3600)  # from a trigger to its result
    hold_s: float = Field(default=5, ge=0.01, le=86400)  # the life of a result
    silence_s: float = Field(default=2, ge=0.5, le=600)  # after which the daemon counts as gone

    @model_validator(mode="after")
    def _names_each_instrument_once(self) -> Self:
        if self.instruments and len(set(self.instruments)) < len(self.instruments):
            raise ValueError("`instruments` names one twice")
        return self


class ModbusSection(ServerSection):
    port: int = Field(default=5020, ge=0, le=65535)
    allow: tuple[Annotated[str, AfterValidator(as_peer)], ...] | None = Field(
        default=None, min_length=1
    )
    low_word_first: bool = False
    low_byte_first: bool = False

    def admits(self, address: str) -> bool:
        peer = as_peer(address)
        return peer in self.allow if self.allow else is_loopback(peer)

    @model_validator(mode="after")
    def _lists_its_peers_beyond_loopback(self) -> Self:
        if not (is_loopback(self.host) or self.allow):
            raise ValueError(
                "Modbus has no authentication, so beyond loopback it needs `allow`, "
                "the list of the PLCs' addresses"
            )
        return self


class OpcUaSection(ServerSection):
    port: int = Field(default=4840, ge=0, le=65535)
    certificate: StationPath | None = None
    private_key: StationPath | None = None
    trusted: StationPath | None = None  # a folder of clients' certificates

    @model_validator(mode="after")
    def _encrypted_beyond_loopback(self) -> Self:
        files = (self.certificate, self.private_key, self.trusted)
        if any(files) and not all(files):
            raise ValueError("`certificate`, `private_key` and `trusted` go together")
        if not (is_loopback(self.host) or self.certificate):
            raise ValueError(
                "OPC UA beyond loopback needs a `certificate`, its `private_key`, "
                "and a `trusted` folder of the clients' certificates"
            )
        if self.certificate and self.certificate == self.private_key:
            raise ValueError("the `certificate` is handed out, so keep the `private_key` apart")
        return self
