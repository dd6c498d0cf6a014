"""Opening the port, and serving on it."""

import ipaddress
import socket
from collections.abc import Callable
from dataclasses import replace

import uvicorn

from cnsearch import Index, limits
from cnsearch.errors import ArgumentError, CnsearchError
from cnsearch.runtime.paths import IS_WINDOWS
from cnsearch.server.access import Access
from cnsearch.server.app import create_app
from cnsearch.server.guard import host_name

_LOOPBACK_NAMES = frozenset({"localhost", "127.0.0.1", "[::1]"})


def _in_url(host: str) -> str:
    return f"[{host}]" if ":" in host and not host.startswith("[") else host


def serve(index: Index, host: str, port: int, access: Access, ready: Callable[[str], None]) -> None:
    """Runs until it is interrupted. ``ready`` is given the URL once the port is open.

    The Host header may have ``host`` and the loopback names, besides those of ``access``.
    """
    try:
        family, kind, protocol, _, address = socket.getaddrinfo(host, port, type=socket.SOCK_STREAM)[0]
    except (OSError, UnicodeError) as error:
        raise ArgumentError(f"Cannot listen on {host!r}: {error}.") from None
    is_loopback = ipaddress.ip_address(address[0]).is_loopback
    if not is_loopback and not access.token:
        raise ArgumentError(f"Other machines could reach {host}, so it needs a token: set CNSEARCH_TOKEN or --token.")
    names = {host_name(name) or _in_url(name.lower()) for name in (host, *(access.hosts or ()))} | _LOOPBACK_NAMES
    app = create_app(index, replace(access, hosts=names if is_loopback or access.hosts else None))
    with socket.socket(family, kind, protocol) as listener:
        try:
            if not IS_WINDOWS:  # there it would let two servers share a port
                listener.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
            listener.bind(address)
            listener.listen()
        except OSError as error:
            raise CnsearchError(
                f"Cannot listen on {host}, port {port}: {error.strerror}. Try another --port."
            ) from None
        config = uvicorn.Config(
            app,
            http="h11",
            h11_max_incomplete_event_size=8 * limits.URL_BYTES,  # so that the guard, which gives a cause, refuses first
            ws="none",
            log_level="error",
            access_log=False,
            server_header=False,
            timeout_graceful_shutdown=5,
        )
        ready(f"http://{_in_url(host)}:{listener.getsockname()[1]}/")
        uvicorn.Server(config).run([listener])
