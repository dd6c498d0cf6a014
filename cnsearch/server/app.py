"""The routes."""

from collections.abc import Callable, Collection
from dataclasses import asdict
from pathlib import Path
from typing import Annotated, Any, Literal

from fastapi import Depends, FastAPI, Query, Request, Response
from fastapi.exceptions import RequestValidationError
from fastapi.security import HTTPBearer
from starlette.exceptions import HTTPException
from starlette.types import ASGIApp

from cnsearch import limits
from cnsearch.analysis.report import Analysis
from cnsearch.errors import ArgumentError, CnsearchError
from cnsearch.index import Index
from cnsearch.ranking.weights import Ranking
from cnsearch.server import schemas
from cnsearch.server.guard import Guard, json_response, refusal
from cnsearch.version import __version__

_PAGE = {
    "/": ("index.html", "text/html"),
    "/page.css": ("page.css", "text/css"),
    "/page.js": ("page.js", "text/javascript"),
}

Text = Annotated[str, Query(max_length=limits.QUERY_CHARACTERS)]
Limit = Annotated[int, Query(ge=0, le=limits.HTTP_HITS)]


def _add_routes(app: FastAPI, index: Index) -> None:
    @app.get("/search", response_model=schemas.Results, operation_id="search")
    def search(
        q: Text,
        limit: Limit = 10,
        offset: Annotated[int, Query(ge=0, le=limits.HTTP_OFFSET)] = 0,
        sort: Annotated[str | None, Query(description="A metadata key, title or id; -date descends.")] = None,
        count_by: Annotated[list[str] | None, Query(max_length=20)] = None,
        p: Annotated[float, Query(ge=1)] = 2.0,
        operator: Literal["and", "or"] = "and",
        weights: Literal["saturating", "atn.ntc", "binary"] = "saturating",
        syntax: Annotated[bool | None, Query(description="false: all plain words. true: strict syntax.")] = None,
    ) -> Response:
        """Answers as `cnsearch search --json` does. Filters are part of the query: `type:pdf date:2024..`."""
        for key in (*(count_by or ()), *([sort.removeprefix("-")] if sort else ())):
            if not index.has_key(key):
                return refusal(400, f"No document has the key {key!r:.60} to sort or count by.")
        ranking = Ranking(p=p, operator=operator, weights=weights)
        results = index.search(
            q, limit, offset=offset, sort=sort, count_by=count_by or (), ranking=ranking, syntax=syntax
        )
        return json_response(results.to_json())

    @app.get("/passages", response_model=schemas.Passages, operation_id="passages")
    def passages(
        q: Text,
        limit: Limit = 5,
        size: Annotated[int, Query(ge=1, le=limits.HTTP_PASSAGE, description="The most characters in one.")] = 500,
        syntax: Annotated[bool, Query(description="true reads filters and other syntax in the question.")] = False,
    ) -> Response:
        """The parts of documents that are likeliest to answer a question."""
        return json_response({"passages": list(map(vars, index.passages(q, limit, size, syntax=syntax)))})

    @app.get("/complete", response_model=schemas.Completions, operation_id="complete")
    def complete(q: Text, limit: Limit = 10) -> Response:
        """Indexed compounds and titles that the text begins, also from a half-typed syllable or initial consonants."""
        return json_response({"completions": index.complete(q, limit)})

    @app.get("/document", response_model=schemas.Document, operation_id="document")
    def document(id: Text) -> Response:
        """A stored document."""
        found = index.get(id)
        return json_response(asdict(found)) if found else refusal(404, f"The index has no document {id!r:.200}.")

    @app.get("/analyze", response_model=Analysis, operation_id="analyze")
    def analyze(text: Text) -> Response:
        """The text's morphemes, and each candidate compound with its rule and the filter's verdict."""
        return json_response(asdict(index.analyze(text)))

    @app.get("/health", response_model=schemas.Health, operation_id="health")
    def health() -> Response:
        """Searches the latest commit, through any cluster; 503 if it cannot."""
        index.search("health", 0)
        return json_response({"status": "ok", "documents": len(index), "version": __version__})


def _asset(name: str, kind: str) -> Callable[[], Response]:
    content = (Path(__file__).parent / "page" / name).read_bytes()
    return lambda: Response(content, media_type=kind)


async def _refuse(_: Request, error: Exception) -> Response:
    if isinstance(error, RequestValidationError):
        return refusal(400, "; ".join(f"{each['loc'][1]}: {each['msg']}" for each in error.errors()))
    if isinstance(error, HTTPException):
        return refusal(error.status_code, f"{error.detail}. /openapi.json lists the routes.")
    return refusal(400 if isinstance(error, ArgumentError) else 503, error)


def create_app(index: Index, *, hosts: Collection[str] | None, token: str | None) -> ASGIApp:
    errors: dict[int | str, dict[str, Any]] = {
        "4XX": {"model": schemas.Error, "description": "The request is refused."},
        503: {"model": schemas.Error, "description": "The index or its cluster cannot be read."},
    }
    app = FastAPI(
        title="cnsearch",
        version=__version__,
        docs_url=None,  # FastAPI's pages load scripts from elsewhere
        redoc_url=None,
        redirect_slashes=False,
        responses=errors,
        dependencies=[Depends(HTTPBearer(auto_error=False))] if token else [],  # describes it; the guard checks it
        exception_handlers=dict.fromkeys((RequestValidationError, HTTPException, CnsearchError), _refuse),
    )
    _add_routes(app, index)
    for path, asset in _PAGE.items():
        app.add_api_route(path, _asset(*asset), include_in_schema=False)
    return Guard(app, hosts, token, _PAGE)
