"""One instrument in the address space: its variables, and its method `Measure`."""

import asyncio
from datetime import UTC
from typing import Any

from asyncua import ua
from asyncua.common.node import Node
from asyncua.common.structures104 import load_custom_struct, new_struct, new_struct_field
from asyncua.server.server import Server
from asyncua.ua.status_codes import StatusCodes

from ..daemon_client import DaemonClient
from .hardened_server import caller
from .variables import FIELDS, VARIABLES, T, bad, blank, fields, values

NAMESPACE = "urn:spectraqc:plant:1"
INDEX = 2  # of the namespace, after OPC UA's own and the application's

_LABELS = {
    "SampleId": "sample_id",
    "MaterialId": "expected",
    "LotId": "lot",
    "ContainerId": "container",
}
_INPUTS = {"Trigger": T.UInt32, **dict.fromkeys(_LABELS, T.String)}
_OUTPUTS = {"Accept": T.Boolean, "Trigger": T.UInt32, "Outcome": T.String}


def node_id(text: str) -> ua.NodeId:
    return ua.NodeId(ua.String(text), ua.Int16(INDEX))


def browse_name(text: str) -> ua.QualifiedName:
    return ua.QualifiedName(text, INDEX)


_RESULT_TYPE = node_id("SpectraqcResult")


async def define_result(server: Server) -> Any:
    """Add the structure's data type, and return its class."""
    members = [new_struct_field(name, kind) for name, (_, kind) in FIELDS.items()]
    node, _ = await new_struct(server, _RESULT_TYPE, browse_name("SpectraqcResult"), members)
    return await load_custom_struct(node)


class Channel:
    """One instrument's nodes. The analyser model (ADI) calls this a channel."""

    def __init__(self, server: Server, daemon: DaemonClient, name: str, structure: Any) -> None:
        self._server, self._daemon, self._name, self._structure = server, daemon, name, structure
        self._gate = daemon.gates[name]
        self._shown: dict[str, Any] = {}
        self._refreshing = asyncio.Lock()

    async def add_to(self, station: Node) -> None:
        channel = await station.add_object(self._id("Channel"), browse_name(self._name))
        groups = {
            group: await channel.add_object(self._id(group), browse_name(group))
            for group in dict.fromkeys(group for group, _ in VARIABLES.values())
        }
        for name, (group, kind) in VARIABLES.items():
            whole = name == "Result"
            first = self._structure(**fields(None, False, 0)) if whole else blank(kind)
            await groups[group].add_variable(
                self._id(name), browse_name(name), first, kind, _RESULT_TYPE if whole else None
            )
        if not self._gate.continuous:
            outputs = [*_arguments(_OUTPUTS), _argument("Result", _RESULT_TYPE)]
            method = self._id("Measure"), browse_name("Measure"), self._measure
            await channel.add_method(*method, _arguments(_INPUTS), outputs)
        await self.refresh()

    async def refresh(self) -> None:
        """Write the variables that have changed.

        `Accept` falls first and rises last, so it is never true beside another sample's id.
        """
        async with self._refreshing:
            current = values(self._gate, self._daemon.now())
            if current["Result"] != self._shown.get("Result"):
                await self._write("Accept", False)
            for name in sorted(current, key=lambda name: name == "Accept"):
                await self._write(name, current[name])

    async def _write(self, name: str, value: Any) -> None:
        if name in self._shown and [self._shown[name]] == [value]:  # in a list, NaN is itself
            return
        self._shown[name], now = value, ua.DateTime.now(UTC)
        if isinstance(value, ua.StatusCode):
            variant, status = ua.Variant(), value
        else:
            content = self._structure(**value) if name == "Result" else value
            variant, status = ua.Variant(content, VARIABLES[name][1]), ua.StatusCode()
        data = ua.DataValue(variant, status, SourceTimestamp=now, ServerTimestamp=now)
        await self._server.write_attribute_value(self._id(name), data)

    async def _measure(self, parent: ua.NodeId, *given: ua.Variant) -> Any:
        """Handle a call of `Measure`.

        A call that gets no verdict still has a good status, or a PLC would keep its last outputs.
        """
        client, gate, daemon = caller.get(), self._gate, self._daemon
        if not (client and client.may_measure):
            return bad(StatusCodes.BadUserAccessDenied)
        if parent != self._id("Channel"):
            return bad(StatusCodes.BadMethodInvalid)
        if fault := _fault_in(given):
            return bad(fault)
        number, *texts = (each.Value for each in given)
        labels = {
            key: (text or "").strip() or None
            for key, text in zip(_LABELS.values(), texts, strict=True)
        }
        inspection = gate.trigger(number, daemon.now())
        await self.refresh()
        await daemon.measure(self._name, inspection, labels, **client.fields)
        whole = fields(inspection.result, inspection.accepted, gate.counter) | {"Trigger": number}
        whole["Message"] = whole["Message"] or inspection.message
        return [
            ua.Variant(inspection.accepted, T.Boolean),
            ua.Variant(number, T.UInt32),
            ua.Variant(inspection.outcome.name.lower(), T.String),
            ua.Variant(self._structure(**whole), T.ExtensionObject),
        ]

    def _id(self, name: str) -> ua.NodeId:
        return node_id(f"{self._name}.{name}")


def _fault_in(given: tuple[ua.Variant, ...]) -> int | None:
    if len(given) != len(_INPUTS):
        few = len(given) < len(_INPUTS)
        return StatusCodes.BadArgumentsMissing if few else StatusCodes.BadTooManyArguments
    number, *texts = (each.Value for each in given)
    sound = type(number) is int and 0 <= number < 1 << 32
    if not (sound and all(isinstance(text, str | None) for text in texts)):
        return StatusCodes.BadInvalidArgument
    return None


def _arguments(kinds: dict[str, ua.VariantType]) -> list[ua.Argument]:
    return [_argument(name, ua.NodeId(ua.Int32(kind.value))) for name, kind in kinds.items()]


def _argument(name: str, data_type: ua.NodeId) -> ua.Argument:
    return ua.Argument(Name=name, DataType=data_type, ValueRank=ua.ValueRank.Scalar)
