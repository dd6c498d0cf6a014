"""The shapes of the answers, for the OpenAPI description."""

from typing import Any

from pydantic import BaseModel, Field

Spans = list[tuple[int, int]]


class Hit(BaseModel):
    id: str
    score: float
    title: str
    snippet: str = Field(description="Plain text. Escape it before you put it in a page.")
    snippet_spans: Spans = Field(description="Start and end of each match, in Unicode code points.")
    title_spans: Spans
    page: int | None = Field(description="The page of a PDF, or the slide, that has the snippet.")
    matched_fields: list[str] = Field(description="Where the query matches: title, text and searchable keys.")
    coverage: float = Field(description="The share of the query's words that it has. It compares between queries.")
    missing: list[str] = Field(description="The query's words that it lacks.")
    collapsed: int = Field(description="With collapse or copies=false, how many other hits it stands for.")
    copies: list[str] = Field(description="With copies=false, the ids of its copies.")
    metadata: dict[str, Any]
    text: str = Field("", description="Only with with_text.")
    spans: Spans = Field([], description="Only with with_text: all the matches in text.")
    downloadable: bool = Field(False, description="Only under --expose: whether to offer /file for this hit.")


class Results(BaseModel):
    total: int
    hits: list[Hit]
    counts: dict[str, dict[str, int]] = Field(description="For each key of count_by, its values' numbers of matches.")
    ranges: dict[str, tuple[float, float]] = Field(description="The least and greatest number of each counted key.")
    suggestion: str | None = Field(description="The query with its spelling or keyboard layout put right.")
    notice: str | None = Field(description="How the query was read, or with no hits, what would find some.")
    unmatched: list[str] = Field(description="The query's words that no document has.")
    also_searched: list[str] = Field(description="The other names under which the query's words were searched too.")


class Passage(BaseModel):
    id: str
    score: float
    title: str
    text: str = Field(description="The document's text from start to end, counted in Unicode code points.")
    start: int
    end: int
    page: int | None = Field(description="The page of a PDF, or the slide.")
    heading: str | None = Field(description="The nearest heading above it.")
    spans: Spans = Field(description="The matches in text.")
    metadata: dict[str, Any]
    coverage: float = Field(description="The share of the question's words that it or its title has.")


class Passages(BaseModel):
    passages: list[Passage]


class Completions(BaseModel):
    completions: list[str]


class Related(BaseModel):
    related: list[str]


class Added(BaseModel):
    added: int


class Updated(BaseModel):
    updated: int


class Deleted(BaseModel):
    deleted: int


class Applied(Added, Updated, Deleted):
    pass


class Document(BaseModel):
    id: str
    title: str
    text: str
    metadata: dict[str, Any]


class Health(BaseModel):
    status: str
    documents: int
    version: str


class Error(BaseModel):
    error: str
    code: str = Field("", description="model, if an embedder or a reranker has failed. Words can still be searched.")
