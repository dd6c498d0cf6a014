"""JSON answers and refusals."""

import json
from typing import Any

from starlette.responses import Response


class Refused(Exception):
    """Ends a request with a 4xx status."""

    def __init__(self, status: int, cause: str, headers: dict[str, str] | None = None) -> None:
        super().__init__(cause)
        self.response = refusal(status, cause, headers)


def json_response(value: Any, status: int = 200, headers: dict[str, str] | None = None) -> Response:
    """A document may hold a lone surrogate, which UTF-8 cannot carry and a JSON escape can."""
    body = json.dumps(value, ensure_ascii=False).encode("utf-8", "backslashreplace")
    return Response(body, status, headers, "application/json")


def refusal(status: int, cause: object, headers: dict[str, str] | None = None) -> Response:
    return json_response({"error": str(cause)}, status, headers)
