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
from ..link import Link, run_for_good
from ..site import Site, listen, url
from .authentication import Doorman
from .certificates import Identity, Trust, application_uri
from .channel import NAMESPACE, Channel, browse_name, define_result, node_id
from .engine import Engine

REJECTED = "opc-ua-rejected"  # a folder in the data folder
TICK_S = 0.05  # how soon a subscriber is told of a lapse
_ENCRYPTED = [
    ua.SecurityPolicyType.Aes256Sha256RsaPss_SignAndEncrypt,
    ua.SecurityPolicyType.Aes128Sha256RsaOaep_SignAndEncrypt,
    ua.SecurityPolicyType.Basic256Sha256_SignAndEncrypt,
]


def serve(tell: Tell, site: Site, settings: OpcUaSection) -> None:
    logging.getLogger("asyncua").setLevel(logging.CRITICAL)  # it logs every bad request
    with open_record(site.data_dir) as record:
        run_for_good(_serve(tell, Link(site, settings, record), site, settings))


async def _serve(tell: Tell, link: Link, site: Site, settings: OpcUaSection) -> None:
    identity = trust = None
    if settings.certificate and settings.private_key and settings.trusted:
        identity = Identity.read(settings.certificate, settings.private_key)
        trust = Trust(settings.trusted, site.data_dir / REJECTED, link.complain)
    engine = Engine(Doorman(link, trust, site.session))
    await _configure(engine, site, settings, identity)

    structure = await define_result(engine)
    station = await engine.nodes.objects.add_object(node_id("Station"), browse_name(site.station))
    channels = [Channel(engine, link, name, structure) for name in link.gates]
    for channel in channels:
        await channel.add_to(station)

    async def refresh() -> None:
        for channel in channels:
            await channel.refresh()

    await engine.prepare(refresh)
    await listen(engine.connection, settings, "opc.tcp", tell)
    watches = [_watch(identity, tell)] if identity else []
    await asyncio.gather(link.run(), engine.doorman.patrol(), _publish(link, refresh), *watches)


async def _configure(
    engine: Engine, site: Site, settings: OpcUaSection, identity: Identity | None
) -> None:
    engine.set_server_name(f"spectraqc {site.station}")
    engine.product_uri, engine.application_type = "urn:spectraqc", ua.ApplicationType.Server
    await engine.init()
    built = datetime.now(UTC)
    await engine.set_build_info(engine.product_uri, "spectraqc", "spectraqc", SOFTWARE, "", built)
    await engine.set_application_uri(identity.uri if identity else application_uri(site.station))
    await engine.register_namespace(NAMESPACE)
    engine.set_endpoint(url("opc.tcp", settings.host, settings.port))
    engine.set_security_policy(_ENCRYPTED if identity else [ua.SecurityPolicyType.NoSecurity])
    token = ua.AnonymousIdentityToken if site.session else ua.UserNameIdentityToken
    engine.set_identity_tokens([token])
    if identity:
        engine.iserver.certificate, engine.iserver.private_key = identity.certificate, identity.key


async def _publish(link: Link, refresh: Callable[[], Awaitable[None]]) -> None:
    while True:
        with suppress(TimeoutError):
            await asyncio.wait_for(link.changed.wait(), TICK_S)
        link.changed.clear()
        await refresh()


async def _watch(identity: Identity, tell: Tell) -> None:
    while True:
        tell(error=identity.warning())
        await asyncio.sleep(3600)
