"""What a request must pass before it reaches a route, and the headers that every answer carries."""

import json
import re
import secrets
from collections.abc import Collection
from dataclasses import dataclass
from typing import Any
from urllib.parse import unquote_to_bytes

from starlette.datastructures import Headers, MutableHeaders
from starlette.responses import Response
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from cnsearch import limits

LOOPBACK_NAMES = frozenset({"localhost", "127.0.0.1", "[::1]"})

_HOST = re.compile(r"(\[[^\]]*\]|[^:]*)(?::[0-9]*)?")
_HEADERS = {
    "Content-Security-Policy": "default-src 'none'; script-src 'self'; style-src 'self'; connect-src 'self'; "
    "img-src data:; base-uri 'none'; form-action 'self'; frame-ancestors 'none'",
    "X-Content-Type-Options": "nosniff",
    "Referrer-Policy": "no-referrer",
    "Cache-Control": "no-store",
}


def host_name(header: str) -> str | None:
    """Without its port."""
    match = _HOST.fullmatch(header.lower())
    return match[1] if match else None


def json_response(value: Any, status: int = 200, headers: dict[str, str] | None = None) -> Response:
    """A document may hold a lone surrogate, which UTF-8 cannot carry and a JSON escape can."""
    body = json.dumps(value, ensure_ascii=False).encode("utf-8", "backslashreplace")
    return Response(body, status, headers, "application/json")


def refusal(status: int, cause: object, headers: dict[str, str] | None = None) -> Response:
    return json_response({"error": str(cause)}, status, headers)


@dataclass(frozen=True)
class Guard:
    """ASGI middleware. The Host check keeps a web page from reaching a loopback server under a name of its own."""

    app: ASGIApp
    hosts: Collection[str] | None
    """The names that the Host header may have; ``None`` allows any."""
    token: str | None
    public: Collection[str]
    """The paths that hold no data, and so need no token."""

    def _refusal(self, scope: Scope) -> Response | None:
        headers = Headers(scope=scope)
        if self.hosts is not None and host_name(headers.get("host", "")) not in self.hosts:
            return refusal(400, "This server does not answer to that Host header. Start it with --allow-host NAME.")
        if self.token and scope["path"] not in self.public:
            scheme, _, given = headers.get("authorization", "").partition(" ")
            if scheme.lower() != "bearer" or not secrets.compare_digest(given.encode("latin-1"), self.token.encode()):
                return refusal(401, "Send the token as `Authorization: Bearer TOKEN`.", {"WWW-Authenticate": "Bearer"})
        if scope["method"] not in ("GET", "HEAD"):
            return refusal(405, "This server is read-only: use GET.", {"Allow": "GET, HEAD"})
        if headers.get("content-length", "0") != "0" or "transfer-encoding" in headers:
            return refusal(413, "A request has no body: put its parameters in the URL.")
        if len(scope["query_string"]) > limits.URL_BYTES:
            return refusal(414, f"The URL is past the limit of {limits.URL_BYTES:,} bytes.")
        try:
            unquote_to_bytes(scope["query_string"]).decode("utf-8")
        except UnicodeDecodeError:
            return refusal(400, "The URL's parameters must be percent-encoded UTF-8.")
        return None

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        async def with_headers(message: Message) -> None:
            if message["type"] == "http.response.start":
                MutableHeaders(scope=message).update(_HEADERS)
            await send(message)

        refused = self._refusal(scope) if scope["type"] == "http" else None
        if scope.get("method") == "HEAD":  # the server leaves out the body
            scope = {**scope, "method": "GET"}
        await (refused or self.app)(scope, receive, with_headers)
