"""The Whoosh schema of an index, its table of contents, and a stock searcher over a snapshot."""

from collections.abc import Sequence
from typing import Any

from whoosh.fields import STORED, FieldType
from whoosh.filedb.filestore import RamStorage
from whoosh.formats import Frequency
from whoosh.index import TOC
from whoosh.reading import EmptyReader, MultiReader, SegmentReader
from whoosh.searching import Searcher

from cnsearch.analysis.analyzer import Analyzer
from cnsearch.analysis.fields import TITLE, TITLE_FIELD, TITLE_GRAM
from cnsearch.analysis.schema import KEY, KEY_GRAM
from cnsearch.storage.commit import Commit, commit_name
from cnsearch.storage.snapshot import LiveSegment
from cnsearch.whoosh.codec import OpenSegments
from cnsearch.whoosh.pickled import ArraySegment, CompoundAnalyzer, IndexSchema


def _kinds(field: str) -> Sequence[str]:
    like = TITLE if field.startswith(KEY) else TITLE_GRAM if field.startswith(KEY_GRAM) else field
    return [kind for kind, title_field in TITLE_FIELD.items() if like in (kind, title_field)]


def schema_of(analyzer: Analyzer) -> IndexSchema:
    indexed = {
        field: FieldType(
            Frequency(),
            CompoundAnalyzer.bound(_kinds(field), analyzer),
            scorable=True,
            stored=field == TITLE,
            multitoken_query="or",
        )
        for field in analyzer.recipe.schema.fields
    }
    return IndexSchema(id=STORED(), text=STORED(), metadata=STORED(), **indexed)


def table_of_contents(commit: Commit, schema: IndexSchema) -> bytes:
    storage = RamStorage()
    TOC(schema, [ArraySegment(entry) for entry in commit.segments], commit.generation).write(storage, "MAIN")
    return bytes(storage.files[commit_name(commit.generation)])


def stock_searcher(segments: Sequence[LiveSegment], schema: IndexSchema, weighting: Any) -> Any:
    storage = OpenSegments({live.entry.name: live.segment for live in segments})
    readers = [SegmentReader(storage, schema, ArraySegment(live.entry)) for live in segments]
    reader = MultiReader(readers) if len(readers) > 1 else readers[0] if readers else EmptyReader(schema)
    return Searcher(reader, weighting=weighting)
