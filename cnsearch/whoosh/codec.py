"""A Whoosh codec over cnsearch's segments, so that a stock searcher reads the very arrays that the fast path does.

It only reads: segments are written in bulk by ``cnsearch.storage.writer``.
"""

from bisect import bisect_left
from collections.abc import Iterator, Mapping
from typing import Any

from whoosh.codec.base import Codec, FieldCursor, PerDocumentReader, TermsReader
from whoosh.filedb.filestore import Storage
from whoosh.matching import ListMatcher
from whoosh.reading import TermInfo, TermNotFound

from cnsearch.runtime.lazy import cached_property
from cnsearch.storage.folder import DiskFolder
from cnsearch.storage.inverted.vocabulary import postings_of
from cnsearch.storage.segment import Segment
from cnsearch.storage.snapshot import open_segment
from cnsearch.storage.terms import PREFIX

WhooshTerm = tuple[str, bytes]


class OpenSegments(Storage):
    """Stands in for Whoosh's storage when the segments are open already."""

    def __init__(self, segments: Mapping[str, Segment]) -> None:
        self.segments = segments


class ArrayCodec(Codec):
    _segment: Segment | None = None

    def _open(self, storage: Any, segment: Any) -> Segment:
        if isinstance(storage, OpenSegments):
            return storage.segments[segment.entry.name]
        self._segment = self._segment or open_segment(DiskFolder(storage.folder), segment.entry)
        return self._segment

    def terms_reader(self, storage: Any, segment: Any) -> "_Terms":
        return _Terms(self._open(storage, segment))

    def per_document_reader(self, storage: Any, segment: Any) -> "_Documents":
        return _Documents(self._open(storage, segment), segment)


class _Terms(TermsReader):
    def __init__(self, segment: Segment) -> None:
        self._segment = segment
        self._lexicons: dict[str, list[bytes]] = {}

    def _postings(self, fieldname: str, text: bytes) -> tuple[list[int], list[int]] | None:
        term, fields = text.decode("utf-8", "replace"), self._segment.fields
        if fieldname not in fields or term.endswith(PREFIX):
            return None
        postings = postings_of(self._segment.inverted_for([(fieldname, term)]), fields.index(fieldname), term)
        return postings if postings[0] else None

    def lexicon(self, fieldname: str) -> list[bytes]:
        if fieldname not in self._lexicons:
            terms = self._segment.terms(fieldname) if fieldname in self._segment.fields else ()
            self._lexicons[fieldname] = sorted(term.encode("utf-8") for term in terms)
        return self._lexicons[fieldname]

    def __contains__(self, term: WhooshTerm) -> bool:
        return self._postings(*term) is not None

    def indexed_field_names(self) -> list[str]:
        return sorted(self._segment.fields)

    def cursor(self, fieldname: str, fieldobj: Any) -> "_Cursor":
        return _Cursor(self.lexicon(fieldname))

    def terms_from(self, fieldname: str, prefix: bytes) -> Iterator[WhooshTerm]:
        for name in sorted(name for name in self._segment.fields if name >= fieldname):
            lexicon = self.lexicon(name)
            for at in range(bisect_left(lexicon, prefix) if name == fieldname else 0, len(lexicon)):
                yield name, lexicon[at]

    def terms(self) -> Iterator[WhooshTerm]:
        return self.terms_from("", b"")

    def items_from(self, fieldname: str, prefix: bytes) -> Iterator[tuple[WhooshTerm, Any]]:
        return ((term, self.term_info(*term)) for term in self.terms_from(fieldname, prefix))

    def items(self) -> Iterator[tuple[WhooshTerm, Any]]:
        return self.items_from("", b"")

    def term_info(self, fieldname: str, text: bytes) -> Any:
        if (postings := self._postings(fieldname, text)) is None:
            raise KeyError(text)
        documents, frequencies = postings
        lengths = self._segment.lengths[self._segment.fields.index(fieldname)][documents]
        figures = sum(frequencies), len(documents), lengths.min(), lengths.max(), max(frequencies)
        return TermInfo(*map(int, figures), documents[0], documents[-1])

    def matcher(self, fieldname: str, text: bytes, format_: Any, scorer: Any = None) -> Any:
        if (postings := self._postings(fieldname, text)) is None:
            raise TermNotFound(f"{fieldname}:{text!r}")
        documents, frequencies = postings
        info = self.term_info(fieldname, text)
        return _Matcher(documents, frequencies, format=format_, scorer=scorer, term=(fieldname, text), terminfo=info)


class _Matcher(ListMatcher):
    def block_max_weight(self) -> float:
        return float(self._terminfo.max_weight())

    def value_as(self, astype: str) -> Any:
        return self.weight()  # the only value of a posting is its frequency


class _Cursor(FieldCursor):
    def __init__(self, lexicon: list[bytes]) -> None:
        self._lexicon = lexicon
        self._at = 0

    def _move(self, at: int) -> str | None:
        self._at = at
        return self.text()

    def first(self) -> str | None:
        return self._move(0)

    def find(self, string: str | bytes) -> str | None:
        return self._move(
            bisect_left(self._lexicon, string.encode("utf-8", "replace") if isinstance(string, str) else string)
        )

    def next(self) -> str | None:
        return self._move(self._at + 1)

    def is_valid(self) -> bool:
        return self._at < len(self._lexicon)

    def text(self) -> str | None:
        return self._lexicon[self._at].decode("utf-8") if self.is_valid() else None


class _Documents(PerDocumentReader):
    def __init__(self, segment: Segment, commit_view: Any) -> None:
        self._segment = segment
        for name in ("doc_count", "doc_count_all", "has_deletions", "is_deleted", "deleted_docs"):
            setattr(self, name, getattr(commit_view, name))

    @cached_property
    def _lengths(self) -> dict[str, list[int]]:
        return dict(zip(self._segment.fields, self._segment.lengths.tolist(), strict=True))

    def doc_field_length(self, docnum: int, fieldname: str, default: int = 0) -> int:
        return self._lengths[fieldname][docnum] if fieldname in self._segment.fields else default

    def field_length(self, fieldname: str) -> int:
        return sum(self._lengths.get(fieldname, ()))

    def min_field_length(self, fieldname: str) -> int:
        return min(self._lengths.get(fieldname, ()), default=0)

    def max_field_length(self, fieldname: str) -> int:
        return max(self._lengths.get(fieldname, ()), default=0)

    def stored_fields(self, docnum: int) -> dict[str, Any]:
        return dict(vars(self._segment.document(docnum)))
