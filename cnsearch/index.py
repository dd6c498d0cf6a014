"""The entry object of the library."""

import os
import threading
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from math import inf
from typing import TYPE_CHECKING, Any, Self

from cnsearch import limits
from cnsearch.analysis.analyzer import Analyzer, Recipe
from cnsearch.arguments import folder_path, of_kind, strings, whole_number
from cnsearch.document import Document
from cnsearch.errors import ArgumentError, StorageError
from cnsearch.indexing.recipe import analyzer_of, outdated
from cnsearch.model.model import Model
from cnsearch.ranking.retrieval import Request
from cnsearch.ranking.weights import Ranking
from cnsearch.results.explanation import Explanation
from cnsearch.results.hits import Results
from cnsearch.results.passages import Passage
from cnsearch.searcher import Searcher, where_node
from cnsearch.storage.folder import DiskFolder, Folder, MemoryFolder
from cnsearch.storage.snapshot import Snapshot, documents_of

if TYPE_CHECKING:  # searching imports none of what writing needs
    from cnsearch.analysis.report import Analysis
    from cnsearch.cluster.connection import Cluster
    from cnsearch.indexing.operations import Lines, Writer
    from cnsearch.indexing.sync import SyncReport
    from cnsearch.info import IndexInfo
    from cnsearch.reading.options import ReadOptions

PathLike = str | os.PathLike[str]
Progress = Callable[[int], None]

TIMEOUT = 10.0
_DEFAULT_RANKING = Ranking()


def _ranking(ranking: Ranking | None) -> Ranking:
    return _DEFAULT_RANKING if ranking is None else of_kind("ranking", ranking, Ranking, "a cnsearch.Ranking")


def _syntax(syntax: bool | None) -> bool | None:
    of_kind("syntax", syntax, bool | None, "True, False or None")
    return syntax


def _connect(address: str, snapshot: Snapshot) -> "Cluster":
    if not snapshot.commit.shards:
        raise ArgumentError(f"A cluster works on shards, and the index {snapshot.folder} was made without any.")
    from cnsearch.cluster.connection import Cluster

    return Cluster(address)


class Index:
    """A searchable collection of documents. Get one from ``create``, ``open`` or ``in_memory``.

    Any number of threads and processes may search while one writes. Each call sees the latest commit, whole.
    """

    def __init__(self, folder: Folder, timeout: float, cluster: str | None = None) -> None:
        self._folder = folder
        self._timeout = timeout
        self._refreshing = threading.Lock()
        snapshot = Snapshot.latest(folder)
        self._cluster = None if cluster is None else _connect(cluster, snapshot)
        self._searcher: Searcher | None = self._searcher_of(snapshot, analyzer_of(snapshot))

    def _searcher_of(self, snapshot: Snapshot, analyzer: Analyzer) -> Searcher:
        if self._cluster is None:
            return Searcher(snapshot, analyzer)
        from cnsearch.cluster.fanout import ClusterSearcher

        return ClusterSearcher(snapshot, analyzer, self._cluster)

    @classmethod
    def create(
        cls,
        path: PathLike,
        *,
        model: Model | PathLike | None = None,
        filter: str = "H",
        dictionary: "Lines | None" = None,
        synonyms: "Lines | None" = None,
        exist_ok: bool = False,
        timeout: float = TIMEOUT,
        shards: int | None = None,
        cluster: str | None = None,
    ) -> Self:
        """Make an empty index in a new or empty folder.

        Args:
            model: A model or its file; by default, the one that ships with cnsearch. The index keeps a copy.
            filter: Which compounds to index, A to H.
            dictionary: A user dictionary in Nori's format: a file, or its lines.
            synonyms: Synonyms in Solr's format: a file, or its lines.
            exist_ok: If there is an index already, open it as it is instead of raising ``StorageError``.
            timeout: How many seconds a write waits for another writer, before it raises ``IndexBusyError``.
            shards: Partition the documents by id among this many shards, which a cluster can build and search.
            cluster: As for ``open``.
        """
        from cnsearch.indexing import operations

        if shards is not None and not 1 <= whole_number("shards", shards) <= limits.SHARDS:
            raise ArgumentError(f"An index has 1 to {limits.SHARDS:,} shards, not {shards}.")
        if cluster is not None and shards is None and not exist_ok:
            raise ArgumentError("A cluster works on shards: say how many.")
        folder, table = DiskFolder(folder_path(path)), operations.synonym_table(synonyms)
        recipe = operations.changed_recipe(Recipe(Model.default()), model, filter, dictionary)
        operations.create(folder, recipe, table, exist_ok=exist_ok, timeout=timeout, shards=int(shards or 0))
        return cls(folder, timeout, cluster)

    @classmethod
    def in_memory(
        cls,
        *,
        model: Model | PathLike | None = None,
        filter: str = "H",
        dictionary: "Lines | None" = None,
        synonyms: "Lines | None" = None,
    ) -> Self:
        """Make an empty index that touches no disk. The arguments are those of ``create``."""
        from cnsearch.indexing import operations

        folder, table = MemoryFolder(), operations.synonym_table(synonyms)
        recipe = operations.changed_recipe(Recipe(Model.default()), model, filter, dictionary)
        operations.create(folder, recipe, table, exist_ok=False, timeout=inf)
        return cls(folder, inf)

    @classmethod
    def open(cls, path: PathLike, *, timeout: float = TIMEOUT, cluster: str | None = None) -> Self:
        """Open an index. This runs no code from its files, wherever they came from.

        Args:
            cluster: For an index with shards, the address of a Dask scheduler whose workers then write and search
                them, or ``"local"`` to start one on this machine. Without it, this process does all the work.
        """
        return cls(DiskFolder(folder_path(path)), timeout, cluster)

    def close(self) -> None:
        """Let go of the index's files, and of any cluster. Everything is committed already."""
        self._searcher = None
        if self._cluster:
            self._cluster.close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        self.close()

    def __repr__(self) -> str:
        return f"<Index {self._folder}>"

    def _current(self) -> Searcher:
        if (searcher := self._searcher) is None:
            raise StorageError(f"The index {self._folder} is closed.")
        if searcher.snapshot.is_current():
            return searcher
        with self._refreshing:
            searcher = self._searcher or searcher
            if not searcher.snapshot.is_current():
                snapshot = Snapshot.latest(self._folder, searcher.snapshot)
                self._searcher = searcher = self._searcher_of(
                    snapshot, analyzer_of(snapshot, (searcher.snapshot, searcher.analyzer))
                )
            return searcher

    def _writer(self) -> "Writer":
        from cnsearch.indexing.operations import Writer

        self._current()
        pools = self._cluster.pool if self._cluster else None
        return Writer(self._folder, self._timeout, lambda: ((now := self._current()).snapshot, now.analyzer), pools)

    def _differences(
        self, model: Model | None, filter: str | None, dictionary: "Lines | None", shards: int | None
    ) -> list[str]:
        """Which of the given settings are not the index's own."""
        from cnsearch.indexing.operations import changed_recipe

        own = self._current().analyzer.recipe
        asked = changed_recipe(own, model, filter, dictionary)
        differing = [name for name in ("model", "filter", "dictionary") if getattr(own, name) != getattr(asked, name)]
        return differing if shards in (None, self._current().snapshot.commit.shards) else ["shards", *differing]

    # Reading

    def search(
        self,
        query: str,
        limit: int = 10,
        *,
        offset: int = 0,
        where: Mapping[str, Any] | None = None,
        sort: str | None = None,
        count_by: str | Sequence[str] = (),
        ranking: Ranking | None = None,
        syntax: bool | None = None,
    ) -> Results:
        """Find documents. Any text is a valid query; ``docs/queries.md`` gives the syntax on top of plain words.

        Args:
            limit: How many hits to return. They are exactly the first of the full ranking; ties break by id.
            offset: How many hits to pass over first.
            where: Metadata filters, each a value, a list of values, or a ``(low, high)`` range that may have ``None``
                at one end. With an empty query, they list documents.
            sort: A metadata key, ``title`` or ``id`` to sort by instead of the score; ``-date`` descends.
            count_by: Metadata keys whose values to count over all matches, into ``Results.counts``.
            syntax: ``False`` searches all of the query as words, and ``True`` reads it strictly as syntax. By default,
                a sentence that finds nothing as syntax is searched as words, and ``Results.notice`` says so.
        """
        searcher, ranking = self._current(), _ranking(ranking)
        keys = () if count_by is None or count_by == () else tuple(strings("count_by", count_by))
        of_kind("sort", sort, str | None, "one key")
        request = Request(
            ranking, whole_number("offset", offset) + whole_number("limit", limit), sort, keys, where_node(where)
        )
        return searcher.search(query, request, offset, _syntax(syntax))

    def search_many(
        self,
        queries: Iterable[str],
        limit: int = 10,
        *,
        where: Mapping[str, Any] | None = None,
        ranking: Ranking | None = None,
        syntax: bool | None = None,
    ) -> list[Results]:
        """Search for each query, all against the same commit."""
        searcher, request = (
            self._current(),
            Request(_ranking(ranking), whole_number("limit", limit), where=where_node(where)),
        )
        return [searcher.search(query, request, 0, _syntax(syntax)) for query in strings("the queries", queries)]

    def passages(
        self,
        question: str,
        limit: int = 5,
        size: int = 500,
        where: Mapping[str, Any] | None = None,
        *,
        ranking: Ranking | None = None,
        syntax: bool | None = False,
    ) -> list[Passage]:
        """Find the parts of documents that are likeliest to answer a question, best first.

        A document may give several passages, and they never overlap.

        Args:
            question: Plain words or a sentence.
            limit: How many passages to return.
            size: The most characters in a passage. It has whole sentences, lines or table rows where they fit.
            where: Metadata filters, as in ``search``.
            ranking: How the documents are scored.
            syntax: As in ``search``, but by default all of the question is words.
        """
        if not 1 <= whole_number("size", size) <= limits.DOCUMENT_CHARACTERS:
            raise ArgumentError(
                f"The size of a passage must be from 1 to {limits.DOCUMENT_CHARACTERS:,} characters, not {size}."
            )
        request = Request(_ranking(ranking), whole_number("limit", limit), where=where_node(where))
        return self._current().passages(question, request, int(size), _syntax(syntax))

    def similar(self, id: str, limit: int = 10) -> Results:
        """Other documents that are most like this one."""
        return self._current().similar(id, whole_number("limit", limit))

    def explain(
        self, query: str, id: str, *, ranking: Ranking | None = None, syntax: bool | None = None
    ) -> Explanation:
        """Each term's share of a document's score, and the rule behind each compound."""
        return self._current().explain(query, id, _ranking(ranking), _syntax(syntax))

    def complete(self, text: str, limit: int = 10) -> list[str]:
        """Indexed compounds, words and titles that ``text`` begins: 정보거 and ㅈㅂㄱㅅ both give 정보검색."""
        from cnsearch.assist.completion import complete

        with (searcher := self._current()).reading():
            return complete(searcher.segments, of_kind("text", text, str, "a string"), whole_number("limit", limit))

    def related(self, text: str, limit: int = 10) -> list[str]:
        """Indexed compounds that narrow ``text``: 검색 gives 정보검색 and 검색엔진."""
        return list(self._current().related(of_kind("text", text, str, "a string"), whole_number("limit", limit)))

    def analyze(self, text: str) -> "Analysis":
        """``cnsearch.analyze`` with this index's model, filter and dictionary."""
        from cnsearch.analysis.report import analysis_of

        return analysis_of(self._current().analyzer, text)

    def get(self, id: str) -> Document | None:
        return self._current().get(id)

    def has_key(self, key: str) -> bool:
        """Whether searches can sort and count by ``key``."""
        return key in ("id", "title") or self._current().is_key(key)

    def __contains__(self, id: object) -> bool:
        return isinstance(id, str) and self._current().locate(id) is not None

    def __len__(self) -> int:
        return sum(live.count for live in self._current().segments)

    def __bool__(self) -> bool:
        return True  # an empty index is still an index

    def __iter__(self) -> Iterator[Document]:
        """All documents, in no set order."""
        with (searcher := self._current()).reading():
            yield from documents_of(searcher.segments)

    @property
    def warning(self) -> str | None:
        """What to do, if this installation analyses text differently from the one that built the index."""
        return outdated(self._current().snapshot)

    def info(self) -> "IndexInfo":
        """Sizes, versions and settings. It counts every term, so it takes a moment on a large index."""
        from cnsearch.info import info_of

        return info_of(self._current())

    def check(self) -> None:
        """Verify the checksum of every file. Raises ``IndexDamagedError`` for the first that fails."""
        self._current().snapshot.check()

    def whoosh_searcher(self, ranking: Ranking | None = None) -> Any:
        """A stock ``whoosh.searching.Searcher`` over the latest commit, with ``PNormWeighting``."""
        from cnsearch.whoosh import PNormWeighting
        from cnsearch.whoosh.contents import schema_of, stock_searcher

        searcher = self._current()
        return stock_searcher(searcher.segments, schema_of(searcher.analyzer), PNormWeighting(_ranking(ranking)))

    # Writing. Each call is one commit, which is on disk when it returns. If it raises, the last commit stands.

    def add(
        self,
        documents: Document | Iterable[Document],
        *,
        workers: int = 1,
        memory_mb: int = 512,
        progress: Progress | None = None,
    ) -> None:
        """Add documents, replacing any with the same id. They stream, so a generator of any length will do.

        Args:
            workers: How many processes analyse text. More than one needs no ``__main__`` guard.
            memory_mb: Roughly what each process may use for a batch or a merge.
            progress: Called now and then with the number of documents indexed so far.
        """
        from cnsearch.indexing.transaction import Effort

        listed = documents if isinstance(documents, Iterable) else [documents]
        self._writer().add(listed, Effort(workers, memory_mb, progress))

    def sync(
        self,
        sources: PathLike | Iterable[PathLike],
        *,
        options: "ReadOptions | None" = None,
        strict: bool = False,
        workers: int = 1,
        memory_mb: int = 512,
        progress: Progress | None = None,
    ) -> "SyncReport":
        """Index files and folders: add new files, replace changed ones, drop vanished ones, and read no others.

        A file that cannot be read is listed in the report and keeps any documents it had; with ``strict`` it raises
        ``SourceError``. So do a missing source, and a malformed line in a data file that is itself a source.
        Where none of these can arise, a long run also commits every five minutes.
        """
        from cnsearch.indexing.transaction import Effort
        from cnsearch.reading.options import ReadOptions
        from cnsearch.reading.sources import source_list

        effort = Effort(workers, memory_mb, progress)
        of_kind("options", options, ReadOptions | None, "a cnsearch.ReadOptions")
        return self._writer().sync(source_list(sources), options or ReadOptions(), effort, strict=strict)

    def delete(self, ids: str | Iterable[str]) -> int:
        """Delete documents, and return how many were there."""
        return self._writer().delete(strings("the ids", ids))

    def delete_sources(self, sources: PathLike | Iterable[PathLike]) -> int:
        """Delete what ``sync`` read from these files and folders, which need not exist any more. Returns how many."""
        from cnsearch.reading.sources import source_list

        return self._writer().delete_sources(source_list(sources))

    def rebuild(
        self,
        *,
        model: Model | PathLike | None = None,
        filter: str | None = None,
        dictionary: "Lines | None" = None,
        workers: int = 1,
        memory_mb: int = 512,
        progress: Progress | None = None,
    ) -> None:
        """Analyse the stored text again. What is not given stays as it is; ``dictionary=[]`` removes the dictionary."""
        from cnsearch.indexing.operations import changed_recipe
        from cnsearch.indexing.transaction import Effort

        effort = Effort(workers, memory_mb, progress)
        self._writer().rebuild(lambda recipe: changed_recipe(recipe, model, filter, dictionary), effort)

    def set_synonyms(self, synonyms: "Lines") -> None:
        """Replace the synonyms, which apply from the next search on. ``[]`` removes them."""
        from cnsearch.indexing.operations import synonym_table

        self._writer().set_synonyms(synonym_table(synonyms))

    def merge(self, *, memory_mb: int = 512) -> None:
        """Merge segments as far as they go, and erase deleted documents. Commits do enough of this for speed."""
        from cnsearch.indexing.transaction import Effort

        self._writer().merge(Effort(memory_mb=memory_mb))
