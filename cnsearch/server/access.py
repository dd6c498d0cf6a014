"""Who may reach a server, what they may do, and what is recorded of it."""

import os
import re
from collections.abc import Collection
from dataclasses import dataclass
from pathlib import Path

from cnsearch.errors import ArgumentError
from cnsearch.runtime.paths import extended, real_path

_ORIGIN = re.compile(r"([a-z][a-z0-9+.-]*)://([a-z0-9._-]+|\[[0-9a-f:.]+\])(:[0-9]{1,5})?/?")
_DEFAULT_PORTS = {"http": ":80", "https": ":443"}


@dataclass(frozen=True, kw_only=True)
class Access:
    token: str | None = None
    hosts: Collection[str] | None = None
    """The names that the Host header may have; ``None`` allows any."""
    origins: Collection[str] = ()
    """The origins whose pages may call the server, as ``origin_of`` gives them."""
    writable: bool = False
    exposed: Collection[Path] = ()
    """The folders whose indexed files can be downloaded, as ``exposed_folder`` gives them."""
    reranker: str | None = None
    """The cross-encoder. A client never names one, or it could make the server download any."""
    query_log: Path | None = None

    def __post_init__(self) -> None:
        if self.token is not None and not re.fullmatch("[!-~]+", self.token):
            raise ArgumentError("A token is made of ASCII letters, digits and punctuation, with no spaces.")
        if self.writable and not self.token:
            raise ArgumentError("--writable needs a token, on loopback too: set CNSEARCH_TOKEN or --token.")


def origin_of(text: str) -> str:
    """As a browser writes it in the Origin header."""
    if not (match := _ORIGIN.fullmatch(text.lower())):
        raise ArgumentError(
            f"An origin is a scheme, a host and any port, as in https://shop.example:8443, not {text!r:.80}."
        )
    scheme, host, port = match.groups("")
    return f"{scheme}://{host}{'' if port == _DEFAULT_PORTS.get(scheme) else port}"


def exposed_folder(folder: Path) -> Path:
    """With links resolved, as they are in the path of an indexed file."""
    if not os.path.isdir(extended(folder)):  # noqa: PTH112 - Path.is_dir raises where it may not look
        raise ArgumentError(f"Cannot expose {folder}: there is no such folder.")
    return real_path(folder)
