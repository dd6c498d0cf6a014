"""Two shops that share one index. Run it with ``python examples/shop/app.py``; README.md has the details."""

import argparse
import csv
import secrets
import socket
from collections.abc import Iterator, Mapping
from contextlib import suppress
from math import ceil, inf
from pathlib import Path
from typing import Annotated, Any, Literal

import uvicorn
from fastapi import Body, FastAPI, Header, HTTPException, Query
from fastapi.responses import FileResponse, RedirectResponse
from fastapi.staticfiles import StaticFiles

from cnsearch import Document, Exact, Hit, Index

HERE = Path(__file__).parent
PAGE_SIZE = 6
SHOPS = {"living": "살림 가게", "outdoor": "산들 가게"}
SORTS = {"best": [], "cheap": ["price", "title"], "expensive": ["-price", "title"]}

Shop = Literal["living", "outdoor"]
Choices = Annotated[list[str], Query(default_factory=list, max_length=50)]


def products() -> Iterator[Document]:
    with (HERE / "products.csv").open(encoding="utf-8", newline="") as file:
        for row in csv.DictReader(file):
            name, description = row.pop("name"), row.pop("description")
            metadata = row | {"price": int(row["price"])}
            yield Document(f"{row['shop']}/{row['sku']}", description, title=name, metadata=metadata)


def card(hit: Hit) -> dict[str, Any]:
    return {
        **hit.metadata,
        "name": hit.title,
        "name_spans": hit.title_spans,
        "description": hit.snippet,
        "description_spans": hit.snippet_spans,
    }


def create_app(index: Index, owner_keys: Mapping[str, str]) -> FastAPI:
    app = FastAPI(docs_url=None, redoc_url=None)
    app.mount("/static", StaticFiles(directory=HERE / "static"))

    @app.get("/")
    def home() -> RedirectResponse:
        return RedirectResponse("/shops/living/")

    @app.get("/shops/{shop}/")
    def storefront(shop: Shop) -> FileResponse:
        return FileResponse(HERE / "static/index.html")

    @app.get("/shops/{shop}/products")
    def search(
        shop: Shop,
        brand: Choices,
        category: Choices,
        q: Annotated[str, Query(max_length=200)] = "",
        sort: Literal["best", "cheap", "expensive"] = "best",
        page: Annotated[int, Query(ge=1, le=1000)] = 1,
    ) -> dict[str, Any]:
        chosen = {"brand": brand, "category": category}

        def where(without: str = "") -> dict[str, Any]:
            """The tenant is a filter outside the query, so nothing that a customer types can widen it."""
            return {key: values for key, values in chosen.items() if values and key != without} | {"shop": Exact(shop)}

        wording: dict[str, Any] = {"match": "all", "as_you_type": True, "syntax": False}
        results = index.search(q, PAGE_SIZE, offset=(page - 1) * PAGE_SIZE, where=where(), sort=SORTS[sort], **wording)
        # A facet is counted without its own filter, so that its other values can still be chosen.
        facets = {key: index.search(q, 0, where=where(key), count_by=key, **wording).counts[key] for key in chosen}
        return {
            "shop": SHOPS[shop],
            "total": results.total,
            "pages": ceil(results.total / PAGE_SIZE),
            "products": [card(hit) for hit in results],
            "facets": facets,
        }

    @app.patch("/shops/{shop}/products/{sku}")
    def set_price(
        shop: Shop,
        sku: str,
        price: Annotated[int, Body(embed=True, ge=0, le=10**9)],
        owner_key: Annotated[str, Header()] = "",
    ) -> dict[str, int]:
        if not secrets.compare_digest(owner_key.encode(), owner_keys[shop].encode()):
            raise HTTPException(403, "이 가게의 주인 키가 아닙니다.")
        if (id := f"{shop}/{sku}") not in index:
            raise HTTPException(404, "이 가게에 없는 상품입니다.")
        index.update(id, metadata={"price": price})
        return {"price": price}

    return app


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--index", default="indexes/shop", help="the folder of the index")
    parser.add_argument("--port", type=int, default=8000, help="0 takes any free port")
    options = parser.parse_args()
    owner_keys = {shop: secrets.token_urlsafe(9) for shop in SHOPS}
    searchable = {"brand": 2, "category": 1, "sku": 1}
    with (
        Index.create(options.index, searchable=searchable, exist_ok=True, timeout=inf) as index,
        socket.create_server(("127.0.0.1", options.port)) as listener,
        suppress(KeyboardInterrupt),
    ):
        if not len(index):
            index.add(products())
        for shop, key in owner_keys.items():
            print(f"http://127.0.0.1:{listener.getsockname()[1]}/shops/{shop}/  owner's key: {key}", flush=True)
        uvicorn.Server(uvicorn.Config(create_app(index, owner_keys), log_level="warning")).run([listener])


if __name__ == "__main__":
    main()
