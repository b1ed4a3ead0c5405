"""Reaching a Dask cluster, or making one of this PC's cores."""

import logging
import ssl
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any, NamedTuple
from urllib.parse import urlsplit

from ...algorithms.errors import InputError
from ...config.section import is_loopback
from ..runtime.extras import require

_QUIET = {
    "distributed.admin.large-graph-warning-threshold": "1 TiB",  # cubes travel in tasks
    "distributed.admin.low-level-log-length": 0,  # or it keeps 1000 messages, data and all
}
_NO_PAGES: dict[str, Any] = {
    f"distributed.{part}.http.routes": [] for part in ("scheduler", "worker")
}


class Tls(NamedTuple):
    """The PEM files for a scheduler that needs TLS."""

    ca_file: Path | None = None
    certificate: Path | None = None
    key: Path | None = None


def checked_address(address: str, tls: Tls, unencrypted: bool) -> str:
    """Return a scheduler's address with its scheme, or refuse one that is not safe.

    Whoever can connect to a cluster can run code in all of it, and here.
    """
    full = address if "://" in address else f"{'tls' if any(tls) else 'tcp'}://{address}"
    try:
        parts = urlsplit(full)
        if not (parts.scheme in ("tcp", "tls") and parts.hostname and parts.port) or parts.path:
            raise ValueError
    except ValueError:
        raise InputError(f"Give --scheduler as tls://HOST:PORT, not {address!r}.") from None
    if parts.scheme == "tls":
        if not (tls.ca_file and tls.certificate):
            raise InputError("A tls:// scheduler needs --tls-ca-file and --tls-cert.")
    elif any(tls):
        raise InputError("The TLS options need an address that starts with tls://.")
    elif not (unencrypted or _is_this_pc(parts.hostname)):
        raise InputError(
            f"{full} is not encrypted. Use tls://, or give --unencrypted if you trust everyone "
            "on that network with the data and with this PC."
        )
    return full


def _is_this_pc(host: str) -> bool:
    with suppress(ValueError):
        return host == "localhost" or is_loopback(host)
    return False


@contextmanager
def to_scheduler(address: str, tls: Tls, unencrypted: bool, timeout_s: float) -> Iterator[Any]:
    """Connect to a running scheduler, and yield Dask's client."""
    address = checked_address(address, tls, unencrypted)
    with _dask(_QUIET) as dask, _client(dask, address, _security(dask, tls), timeout_s) as client:
        yield client


@contextmanager
def to_local_workers(count: int, timeout_s: float) -> Iterator[Any]:
    """Start `count` workers on this PC, and yield Dask's client.

    They listen on loopback, under a key made for this run, so that the PC's other users cannot
    join.
    """
    with _dask(_QUIET | _NO_PAGES) as dask:
        free_port = "127.0.0.1:0"  # Dask listens for HTTP even when it has no page to serve
        cluster = dask.LocalCluster(
            n_workers=count,
            threads_per_worker=1,
            processes=True,
            memory_limit=0,
            host="127.0.0.1",
            security=True,
            dashboard_address=None,
            scheduler_kwargs={"dashboard": False, "dashboard_address": free_port},
            silence_logs=logging.CRITICAL,
        )
        address, security = cluster.scheduler_address, cluster.security
        with cluster, _client(dask, address, security, timeout_s) as client:
            yield client


@contextmanager
def _dask(settings: dict[str, Any]) -> Iterator[Any]:
    """Yield `distributed` with its log silenced. It raises the errors that it cannot get over."""
    require("dask")
    import dask.config
    import distributed

    loggers = [logging.getLogger(name) for name in (distributed.__name__, "tornado.application")]
    levels = [each.level for each in loggers]
    try:
        for logger in loggers:
            logger.setLevel(logging.CRITICAL + 1)
        with dask.config.set(settings):
            yield distributed
    finally:
        for logger, level in zip(loggers, levels, strict=True):
            logger.setLevel(level)


@contextmanager
def _client(dask: Any, address: str, security: Any, timeout_s: float) -> Iterator[Any]:
    try:
        client = dask.Client(
            address,
            timeout=timeout_s,
            security=security,
            set_as_default=False,
            direct_to_workers=False,
        )
    except OSError as error:
        cause = str(error.__cause__ or error).rpartition(">: ")[2].rstrip(".") or "no answer"
        raise InputError(
            f"No Dask scheduler could be reached at {address} in {timeout_s:g} s ({cause}). "
            "Check its address, and any certificates."
        ) from None
    try:
        yield client
    finally:
        with suppress(OSError):
            client.close(timeout=min(timeout_s, 10))


def _security(dask: Any, tls: Tls) -> Any:
    if not (tls.ca_file and tls.certificate):
        return None
    try:
        context = ssl.create_default_context(cafile=tls.ca_file)
        context.load_cert_chain(tls.certificate, tls.key, password="")
    except OSError as error:
        files = ", ".join(str(path) for path in tls if path)
        raise InputError(f"TLS needs PEM files with no passphrase: {files}: {error}.") from None
    return dask.Security(
        tls_ca_file=str(tls.ca_file),
        tls_client_cert=str(tls.certificate),
        tls_client_key=tls.key and str(tls.key),
        require_encryption=True,
    )
