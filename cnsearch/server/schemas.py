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
    page: int | None = Field(description="For a PDF, the page of the snippet.")
    metadata: dict[str, Any]


class Results(BaseModel):
    total: int
    hits: list[Hit]
    counts: dict[str, dict[str, int]] = Field(description="For each key of count_by, its values' numbers of matches.")
    suggestion: str | None = Field(description="The query with its spelling or keyboard layout put right.")
    notice: str | None = Field(description="How the query was read, if that differs from how it was written.")


class Passage(BaseModel):
    id: str
    score: float
    title: str
    text: str = Field(description="The document's text from start to end, counted in Unicode code points.")
    start: int
    end: int
    page: int | None = Field(description="For a PDF, the page.")
    heading: str | None = Field(description="The nearest heading above it.")
    spans: Spans = Field(description="The matches in text.")
    metadata: dict[str, Any]


class Passages(BaseModel):
    passages: list[Passage]


class Completions(BaseModel):
    completions: list[str]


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
