"""The application: the routes, the search page, and the status that each error gets."""

from collections.abc import Callable
from itertools import islice
from pathlib import Path
from typing import Any

from fastapi import Depends, FastAPI, Request, Response
from fastapi.exceptions import RequestValidationError
from fastapi.security import HTTPBearer
from starlette.exceptions import HTTPException
from starlette.types import ASGIApp

from cnsearch import Index, __version__
from cnsearch.errors import ArgumentError, CnsearchError, EmbedderError
from cnsearch.json_forms import file_key
from cnsearch.server import schemas
from cnsearch.server.access import Access
from cnsearch.server.answers import Refused, json_response, refusal
from cnsearch.server.guard import Guard
from cnsearch.server.monitoring import Monitor, QueryLog
from cnsearch.server.searching import add_search_routes
from cnsearch.server.writing import add_write_routes

_KINDS = {".html": "text/html", ".css": "text/css", ".js": "text/javascript"}
_FILES = [file for file in Path(__file__).with_name("page").iterdir() if file.suffix in _KINDS]
_PAGE = {f"/{file.name}".removesuffix("index.html"): file for file in _FILES}
_PAGE_TYPES = 100
_CAUSES = 5


def _asset(file: Path) -> Callable[[], Response]:
    content = file.read_bytes()
    return lambda: Response(content, media_type=_KINDS[file.suffix])


def _add_page(app: FastAPI, index: Index) -> None:
    for path, file in _PAGE.items():
        app.add_api_route(path, _asset(file), include_in_schema=False)

    @app.get("/page.json", include_in_schema=False)
    def filters() -> Response:
        """Which filters the page can offer, and whether it shows one hit for each file."""
        types = islice(index.search("", 0, count_by="type").counts["type"], _PAGE_TYPES)
        keys = list(filter(index.has_key, ("type", "path", "date")))
        return json_response({"keys": keys, "types": sorted(types), "collapse": file_key(index)})


async def _refuse(_: Request, error: Exception) -> Response:
    if isinstance(error, Refused):
        return error.response
    if isinstance(error, RequestValidationError):
        causes = (f"{'.'.join(map(str, each['loc'][1:])):.200}: {each['msg']}" for each in error.errors()[:_CAUSES])
        return refusal(400, "; ".join(causes))
    if isinstance(error, HTTPException):
        return refusal(error.status_code, f"{error.detail}. /openapi.json lists the routes.")
    if isinstance(error, EmbedderError):
        return json_response({"error": str(error), "code": "model"}, 503)
    return refusal(400 if isinstance(error, ArgumentError) else 503, error)


def create_app(index: Index, access: Access) -> ASGIApp:
    errors: dict[int | str, dict[str, Any]] = {
        "4XX": {"model": schemas.Error, "description": "The request is refused."},
        503: {"model": schemas.Error, "description": "The index, its cluster or its model has failed."},
    }
    app = FastAPI(
        title="cnsearch",
        version=__version__,
        docs_url=None,  # FastAPI's pages load scripts from elsewhere
        redoc_url=None,
        redirect_slashes=False,
        responses=errors,
        dependencies=[Depends(HTTPBearer(auto_error=False))] if access.token else [],  # the guard does the checking
        exception_handlers=dict.fromkeys((Refused, RequestValidationError, HTTPException, CnsearchError), _refuse),
    )
    monitor = Monitor(index, QueryLog(access.query_log) if access.query_log else None)
    add_search_routes(app, index, access, monitor)
    app.add_api_route("/metrics", monitor.metrics, response_class=Response, operation_id="metrics")
    if access.writable:
        add_write_routes(app, index)
    _add_page(app, index)
    return monitor.counting(Guard(app, access, _PAGE), {getattr(route, "path", "") for route in app.routes})
