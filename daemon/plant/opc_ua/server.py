"""The OPC UA server's process."""

import asyncio
import logging
from collections.abc import Awaitable, Callable
from contextlib import suppress
from datetime import UTC, datetime

from asyncua import ua

from ....config.plant import OpcUaSection
from ...records.store.reader import open_record
from ...runtime.provenance import SOFTWARE
from ...runtime.service_process import Tell
from ...runtime.web import url
from ..daemon_client import DaemonClient, run_forever
from ..listening import listen
from ..served_station import ServedStation
from .authentication import Authenticator
from .certificates import ServerIdentity, TrustList, application_uri
from .channel import NAMESPACE, Channel, browse_name, define_result, node_id
from .hardened_server import HardenedServer

REJECTED = "opc-ua-rejected"  # a folder in the data folder
TICK_S = 0.05  # how soon a subscriber is told of a lapse
_ENCRYPTED = [
    ua.SecurityPolicyType.Aes256Sha256RsaPss_SignAndEncrypt,
    ua.SecurityPolicyType.Aes128Sha256RsaOaep_SignAndEncrypt,
    ua.SecurityPolicyType.Basic256Sha256_SignAndEncrypt,
]


def serve(tell: Tell, served: ServedStation, settings: OpcUaSection) -> None:
    logging.getLogger("asyncua").setLevel(logging.CRITICAL)  # it logs every bad request
    with open_record(served.data_dir) as record:
        run_forever(_serve(tell, DaemonClient(served, settings, record), served, settings))


async def _serve(
    tell: Tell, daemon: DaemonClient, served: ServedStation, settings: OpcUaSection
) -> None:
    identity = trust = None
    if settings.certificate and settings.private_key and settings.trusted:
        identity = ServerIdentity.read(settings.certificate, settings.private_key)
        trust = TrustList(settings.trusted, served.data_dir / REJECTED, daemon.warn)
    server = HardenedServer(Authenticator(daemon, trust, served.session))
    await _configure(server, served, settings, identity)

    structure = await define_result(server)
    station = await server.nodes.objects.add_object(node_id("Station"), browse_name(served.station))
    channels = [Channel(server, daemon, name, structure) for name in daemon.gates]
    for channel in channels:
        await channel.add_to(station)

    async def refresh() -> None:
        for channel in channels:
            await channel.refresh()

    await server.prepare(refresh)
    await listen(server.connection, settings, "opc.tcp", tell)
    watches = [_watch_expiry(identity, tell)] if identity else []
    await asyncio.gather(
        daemon.run(), server.authenticator.watch_sessions(), _publish(daemon, refresh), *watches
    )


async def _configure(
    server: HardenedServer,
    served: ServedStation,
    settings: OpcUaSection,
    identity: ServerIdentity | None,
) -> None:
    server.set_server_name(f"spectraqc {served.station}")
    server.product_uri, server.application_type = "urn:spectraqc", ua.ApplicationType.Server
    await server.init()
    built = datetime.now(UTC)
    await server.set_build_info(server.product_uri, "spectraqc", "spectraqc", SOFTWARE, "", built)
    await server.set_application_uri(identity.uri if identity else application_uri(served.station))
    await server.register_namespace(NAMESPACE)
    server.set_endpoint(url("opc.tcp", settings.host, settings.port))
    server.set_security_policy(_ENCRYPTED if identity else [ua.SecurityPolicyType.NoSecurity])
    token = ua.AnonymousIdentityToken if served.session else ua.UserNameIdentityToken
    server.set_identity_tokens([token])
    if identity:
        server.iserver.certificate, server.iserver.private_key = identity.certificate, identity.key


async def _publish(daemon: DaemonClient, refresh: Callable[[], Awaitable[None]]) -> None:
    while True:
        with suppress(TimeoutError):
            await asyncio.wait_for(daemon.changed.wait(), TICK_S)
        daemon.changed.clear()
        await refresh()


async def _watch_expiry(identity: ServerIdentity, tell: Tell) -> None:
    while True:
        tell(error=identity.warning())
        await asyncio.sleep(3600)
