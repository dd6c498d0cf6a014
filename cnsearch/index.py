"""The entry object of the library."""

import gc
import os
import threading
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from functools import partial
from math import inf
from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal, Self

from cnsearch import limits
from cnsearch.analysis.analyzer import Analyzer, Recipe
from cnsearch.analysis.schema import Searchable
from cnsearch.document import Document
from cnsearch.errors import ArgumentError, EmbedderError, StorageError
from cnsearch.indexing.recipe import analyzer_of, outdated
from cnsearch.metadata.keys import BUILT_IN_KEYS
from cnsearch.model.model import Model
from cnsearch.query.filters import GivenWhere, where_node
from cnsearch.ranking.weights import Ranking
from cnsearch.results.explanation import Explanation
from cnsearch.results.hits import Results
from cnsearch.results.lending import Lent
from cnsearch.results.passages import Passage
from cnsearch.runtime.arguments import folder_path, of_kind, strings, whole_number
from cnsearch.runtime.forking import after_fork
from cnsearch.searching.request import Counted, ranking_of, request_of, selection_of, wording_of
from cnsearch.searching.searcher import Searcher
from cnsearch.storage.commit import EMBEDDER, SOURCES
from cnsearch.storage.folder import DiskFolder, Folder, MemoryFolder
from cnsearch.storage.snapshot import Snapshot, documents_of

if TYPE_CHECKING:  # searching imports none of what writing needs
    from cnsearch.analysis.report import Analysis
    from cnsearch.cluster.connection import Cluster
    from cnsearch.indexing.batch import Batch
    from cnsearch.indexing.operations import Lines, Writer
    from cnsearch.indexing.sync import SyncReport
    from cnsearch.info import IndexInfo
    from cnsearch.meaning.embedder import Embedder, GivenEmbedder
    from cnsearch.meaning.indexed import IndexedModel
    from cnsearch.meaning.reranking import GivenReranker, Reranker
    from cnsearch.names.discovery import Discovery
    from cnsearch.reading.options import ReadOptions

PathLike = str | os.PathLike[str]
Progress = Callable[[int], None]

TIMEOUT = 10.0


def _embedder(given: "GivenEmbedder | None") -> "Embedder | None":
    if given is None or given == "":
        return None
    from cnsearch.meaning.embedder import Embedder

    return Embedder(given)


def _new_model(folder: Folder, embedder: "Embedder | None") -> "IndexedModel | None":
    if not embedder:
        return None
    from cnsearch.meaning.indexed import IndexedModel

    return IndexedModel.new(str(folder), embedder)


def _reopened(place: str | dict[str, bytes], timeout: float, cluster: str | None, embedder: Any = None) -> "Index":
    folder = DiskFolder(place) if isinstance(place, str) else MemoryFolder(place)
    return Index(folder, timeout, cluster, _embedder(embedder))


def _connect(address: str, snapshot: Snapshot) -> "Cluster":
    if not snapshot.commit.shards:
        raise ArgumentError(f"A cluster works on shards, and the index {snapshot.folder} was made without any.")
    from cnsearch.cluster.connection import Cluster

    return Cluster(address)


class Index:
    """A searchable collection of documents. Get one from ``create``, ``open`` or ``in_memory``.

    Any number of threads and processes may search while one writes. Each call sees the latest commit, whole.
    """

    def __init__(
        self, folder: Folder, timeout: float, cluster: str | None = None, embedder: "Embedder | None" = None
    ) -> None:
        self._folder = folder
        self._embedder = embedder
        self._coming: IndexedModel | None = None
        self._reranker: Reranker | None = None
        self._timeout = timeout
        self._refreshing = threading.Lock()
        self._address = cluster
        self._lent = Lent()
        after_fork(self, Index._after_fork)
        snapshot = Snapshot.latest(folder)
        model = self._model_of(snapshot, None)
        if embedder and not model:
            raise EmbedderError(
                f"The index {folder} was made without an embedder. Give it one with rebuild and its embedder option."
            )
        if model:
            model.check_given(only_if_renamed=True)
        self._cluster = None if cluster is None else _connect(cluster, snapshot)
        self._searcher: Searcher | None = self._searcher_of(snapshot, analyzer_of(snapshot), model)

    def _model_of(self, snapshot: Snapshot, known: "IndexedModel | None") -> "IndexedModel | None":
        if EMBEDDER not in snapshot.commit.files:
            return None
        from cnsearch.meaning.indexed import IndexedModel

        return IndexedModel.of(snapshot, self._embedder, (self._coming, known))

    def _searcher_of(self, snapshot: Snapshot, analyzer: Analyzer, model: "IndexedModel | None") -> Searcher:
        if self._cluster is None:
            return Searcher(snapshot, analyzer, model)
        from cnsearch.cluster.fanout import ClusterSearcher

        return ClusterSearcher(snapshot, analyzer, model, self._cluster)

    def _reranker_of(self, given: "GivenReranker | None") -> "Reranker | None":
        """The last one is kept, so that a model stays loaded from one search to the next."""
        if given is None or given in ("", False):
            return None
        from cnsearch.meaning.reranking import Reranker

        self._reranker = reranker = Reranker(given)
        return reranker

    @classmethod
    def create(
        cls,
        path: PathLike,
        *,
        model: Model | PathLike | None = None,
        filter: str = "H",
        dictionary: "Lines | None" = None,
        synonyms: "Lines | None" = None,
        searchable: Searchable | None = None,
        embedder: "GivenEmbedder | None" = None,
        exist_ok: bool = False,
        timeout: float = TIMEOUT,
        shards: int | None = None,
        cluster: str | None = None,
    ) -> Self:
        """Make an empty index in a new or empty folder.

        Args:
            path: The folder. It is made if it does not exist.
            model: A model or its file; by default, the one that ships with cnsearch. The index keeps a copy.
            filter: Which of the paper's filters, A to H, chooses the compounds to index.
            dictionary: A user dictionary in Nori's format: a file, or its lines.
            synonyms: Synonyms in Solr's format: a file, or its lines.
            searchable: Metadata keys to search as text, with their weights: ``{"brand": 2}``. The text weighs 1.
            embedder: A model to search by meaning too: the name or folder of a sentence-transformers model, or an
                object that has LangChain's ``embed_documents`` and ``embed_query``, or ``encode``.
            exist_ok: If there is an index already, open it as it is instead of raising ``StorageError``.
            timeout: How many seconds a write waits for another writer, before it raises ``IndexBusyError``.
            shards: Partition the documents by id among this many shards, which a cluster can build and search.
            cluster: As in ``open``.
        """
        from cnsearch.indexing import creation, operations

        if shards is not None and not 1 <= whole_number("shards", shards) <= limits.SHARDS:
            raise ArgumentError(f"An index has 1 to {limits.SHARDS:,} shards, not {shards}.")
        if cluster is not None and shards is None and not exist_ok:
            raise ArgumentError("A cluster works on shards: say how many.")
        folder, table = DiskFolder(folder_path(path)), operations.synonym_table(synonyms)
        recipe = operations.changed_recipe(Recipe(Model.default()), model, filter, dictionary, searchable)
        new = partial(_new_model, folder, own := _embedder(embedder))
        creation.create(folder, recipe, table, exist_ok=exist_ok, timeout=timeout, shards=int(shards or 0), model=new)
        return cls(folder, timeout, cluster, own)

    @classmethod
    def in_memory(
        cls,
        *,
        model: Model | PathLike | None = None,
        filter: str = "H",
        dictionary: "Lines | None" = None,
        synonyms: "Lines | None" = None,
        searchable: Searchable | None = None,
        embedder: "GivenEmbedder | None" = None,
    ) -> Self:
        """Make an empty index that is kept in memory and uses no disk.

        Args:
            model: As in ``create``.
            filter: As in ``create``.
            dictionary: As in ``create``.
            synonyms: As in ``create``.
            searchable: As in ``create``.
            embedder: As in ``create``.
        """
        from cnsearch.indexing import creation, operations

        folder, table = MemoryFolder(), operations.synonym_table(synonyms)
        recipe = operations.changed_recipe(Recipe(Model.default()), model, filter, dictionary, searchable)
        new = partial(_new_model, folder, own := _embedder(embedder))
        creation.create(folder, recipe, table, exist_ok=False, timeout=inf, model=new)
        return cls(folder, inf, None, own)

    @classmethod
    def open(
        cls,
        path: PathLike,
        *,
        timeout: float = TIMEOUT,
        cluster: str | None = None,
        embedder: "GivenEmbedder | None" = None,
    ) -> Self:
        """Open an existing index. This runs no code from its files, wherever they came from.

        Args:
            path: The index's folder.
            timeout: As in ``create``.
            cluster: For an index with shards, the address of a Dask scheduler whose workers then write and search them,
                or ``"local"`` to start one on this machine. Without it, this process does all the work.
            embedder: The model that made the index's vectors, if it was an object or its folder has moved. Any other
                raises ``EmbedderError``.
        """
        return cls(DiskFolder(folder_path(path)), timeout, cluster, _embedder(embedder))

    def close(self) -> None:
        """Release the index's files and any cluster, so that its folder can be deleted. All writes are committed.

        Results and hits that you still hold first read all that they need. More than 5,000 keep the files open instead.
        """
        self._searcher = self._embedder = self._reranker = None
        for let_go in self._lent.detach, gc.collect:  # the traceback of a caught error may hold a file in a cycle
            if isinstance(self._folder, DiskFolder) and self._folder.maps:
                let_go()
        if self._cluster:
            self._cluster.close()

    def discard_if_unused(self) -> None:
        """Close the index, and remove it if nothing was committed after ``create``. Use it when a first run fails."""
        from cnsearch.indexing.creation import discard_if_unused

        self.close()
        if isinstance(self._folder, DiskFolder):
            discard_if_unused(self._folder)

    def __reduce__(self) -> tuple[Any, ...]:
        """A copy opens the same folder again. One of an index in memory has its own copy of the documents."""
        self._current()
        folder = self._folder
        place = (
            str(folder.path) if isinstance(folder, DiskFolder) else {n: bytes(folder.view(n)) for n in folder.names()}
        )
        embedder = self._embedder and (self._embedder.given if self._embedder.is_object else self._embedder.name)
        return _reopened, (place, self._timeout, None if self._address == "local" else self._address, embedder)

    def _after_fork(self) -> None:
        """The parent's other threads are gone, with whatever they held. So is its connection to a cluster."""
        self._refreshing = threading.Lock()
        if self._cluster and (old := self._searcher):
            self._cluster, self._searcher = None, Searcher(old.snapshot, old.analyzer, old.model)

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
                analyzer = analyzer_of(snapshot, (searcher.snapshot, searcher.analyzer))
                model = self._model_of(snapshot, searcher.model)
                self._searcher = searcher = self._searcher_of(snapshot, analyzer, model)
            return searcher

    def _writer(self) -> "Writer":
        from cnsearch.indexing.operations import Writer

        self._current()
        return Writer(self._folder, self._timeout, self._current, self._cluster.pool if self._cluster else None)

    # Reading

    def search(
        self,
        query: str,
        limit: int = 10,
        *,
        offset: int = 0,
        where: GivenWhere | None = None,
        sort: str | Sequence[str] | None = None,
        count_by: Counted | Sequence[Counted] = (),
        ranking: Ranking | None = None,
        syntax: bool | None = None,
        match: Literal["any", "all"] = "any",
        as_you_type: bool = False,
        min_coverage: float = 0,
        meaning: float | None = None,
        rerank: "GivenReranker | None" = None,
        typos: bool = False,
        selected: Mapping[str, Any] | None = None,
        boost: Mapping[str, float] | None = None,
        pin: str | Sequence[str] | None = None,
        collapse: str | None = None,
        copies: bool = True,
    ) -> Results:
        """Find the documents that match a query, best first.

        Args:
            query: Words or a sentence, with optional query syntax. Any text is valid.
            limit: How many hits to return. They are exactly the first of the full ranking; ties break by id.
            offset: How many hits to skip first. Use it for paging.
            where: Metadata filters, each a value, a list of values, or a ``(low, high)`` range that may have ``None``
                at one end. Wrap a value in ``Exact`` to compare it with no folding. ``Not``, ``Every`` and ``Exists``
                are conditions too. A key may be ``id``, or nested as in ``seller.city``. Of a list of such mappings,
                one must hold.
            sort: One or more keys to sort by before the score: metadata keys, ``title`` or ``id``. ``-date`` sorts in
                descending order, and keys after ``_score`` break its ties. With a filter, or any option that orders or
                counts, an empty query lists all documents.
            count_by: Metadata keys or ``Buckets`` to count over all matches, into ``Results.counts``.
            ranking: How hits are scored. The default suits most collections.
            syntax: ``False`` searches all of the query as words, and ``True`` reads it strictly as syntax. By default,
                a sentence that finds nothing as syntax is searched as words, and ``Results.notice`` says so.
            match: With ``"all"``, a hit must have every word of the query.
            as_you_type: Whether the last word may be unfinished, down to a half-typed syllable or initial consonants.
            min_coverage: From 0 to 1. A hit must have at least this ``coverage``.
            meaning: With an embedder, the share of meaning in the query, from 0 to 1. By default, the index chooses it.
                With 0, only words are searched, and no model is loaded.
            rerank: What puts the first 30 hits in their final order: a function that takes the query and some texts and
                gives their scores, or a cross-encoder, or its name.
            typos: Whether a word that is not in the index is searched as the words that are one slip away.
            selected: The ticked boxes of facets. It filters as ``where`` does, but a key's counts ignore its own entry.
            boost: Keys whose higher numbers or later dates rank higher, or with ``-key`` the lower. With the weight
                0.3, the highest value scores 30% more than the lowest.
            pin: The ids of documents that come first, if they pass the filters. They need not match the words.
            collapse: A key. Of the hits that have the same value, only the first is kept.
            copies: ``False`` leaves out a hit whose text is nearly that of a better one.
        """
        searcher, depth = self._current(), whole_number("offset", offset) + whole_number("limit", limit)
        request = request_of(
            depth,
            where=where,
            sort=sort,
            count_by=count_by,
            ranking=ranking,
            min_coverage=min_coverage,
            meaning=meaning,
            boost=boost,
            collapse=collapse,
            copies=copies,
            pin=pin,
        )
        wording, reranker = wording_of(syntax, match, as_you_type, typos), self._reranker_of(rerank)
        if request.sort and reranker:
            raise ArgumentError("sort and rerank each decide the order of the hits. Give only one of them.")
        selection = {} if selected is None else selection_of(selected)
        if selected:
            request = request._replace(lists_all=True)
            return self._lent.add(searcher.search_selected(query, request, offset, wording, reranker, selection))
        return self._lent.add(searcher.search(query, request, offset, wording, reranker))

    def search_many(self, queries: Iterable[str], limit: int = 10, **options: Any) -> list[Results]:
        """Search for each of several queries, all in the same commit.

        Args:
            queries: The queries.
            limit: How many hits to return for each.
            options: Any others of ``search``.
        """
        still = _AtOneCommit(self)
        return [still.search(query, limit, **options) for query in strings("the queries", queries)]

    def passages(
        self,
        question: str,
        limit: int = 5,
        size: int = 500,
        where: GivenWhere | None = None,
        *,
        ranking: Ranking | None = None,
        syntax: bool | None = False,
        match: Literal["any", "all"] = "any",
        min_coverage: float = 0,
        meaning: float | None = None,
        rerank: "GivenReranker | None" = None,
        typos: bool = False,
        boost: Mapping[str, float] | None = None,
        copies: bool = True,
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
            match: As in ``search``.
            min_coverage: From 0 to 1. A passage must have at least this ``coverage``.
            meaning: As in ``search``.
            rerank: As in ``search``, for the first 30 passages, or for ``limit`` if that is more.
            typos: As in ``search``.
            boost: As in ``search``.
            copies: ``False`` leaves out a passage whose text, or whose document's, is nearly that of a better one.
        """
        if not 1 <= whole_number("size", size) <= limits.DOCUMENT_CHARACTERS:
            raise ArgumentError(
                f"The size of a passage must be from 1 to {limits.DOCUMENT_CHARACTERS:,} characters, not {size}."
            )
        request = request_of(
            limit, where=where, ranking=ranking, min_coverage=min_coverage, meaning=meaning, boost=boost, copies=copies
        )
        wording, reranker = wording_of(syntax, match, False, typos), self._reranker_of(rerank)
        return self._current().passages(question, request, int(size), wording, reranker)

    def similar(self, id: str, limit: int = 10, *, where: GivenWhere | None = None) -> Results:
        """Find the other documents that are most like a given one.

        Args:
            id: The document's id.
            limit: How many hits to return.
            where: Filters as in ``search``. The given document must pass them too.
        """
        return self._lent.add(self._current().similar(id, whole_number("limit", limit), where_node(where)))

    def explain(
        self,
        query: str,
        id: str,
        *,
        ranking: Ranking | None = None,
        syntax: bool | None = None,
        match: Literal["any", "all"] = "any",
        where: GivenWhere | None = None,
        meaning: float | None = None,
        typos: bool = False,
        boost: Mapping[str, float] | None = None,
    ) -> Explanation:
        """Show each term's share of a document's score, and the rule behind each compound.

        Args:
            query: As in ``search``.
            id: The document's id.
            ranking: As in ``search``.
            syntax: As in ``search``.
            match: As in ``search``.
            where: Filters as in ``search``. The document must pass them, and terms are counted only in documents that
                do.
            meaning: As in ``search``.
            typos: As in ``search``.
            boost: As in ``search``.
        """
        request = request_of(0, where=where, ranking=ranking, meaning=meaning, boost=boost)
        return self._current().explain(query, id, request, wording_of(syntax, match, False, typos))

    def complete(self, text: str, limit: int = 10, *, where: GivenWhere | None = None) -> list[str]:
        """List the indexed compounds, words and titles that start with a text.

        Args:
            text: What has been typed so far. 정보거 and ㅈㅂㄱㅅ both give 정보검색.
            limit: How many completions to return.
            where: Filters as in ``search``. Only the documents that pass them contribute.
        """
        of_kind("text", text, str, "a string")
        return self._current().complete(text, whole_number("limit", limit), where_node(where))

    def related(self, text: str, limit: int = 10, *, where: GivenWhere | None = None) -> list[str]:
        """List the indexed compounds that add a noun to a word.

        Args:
            text: A noun or a compound. 검색 gives 정보검색 and 검색엔진.
            limit: How many compounds to return.
            where: Filters as in ``search``. Only the documents that pass them contribute.
        """
        of_kind("text", text, str, "a string")
        return list(self._current().related(text, whole_number("limit", limit), where_node(where)))

    def discover(self, limit: int = 100, *, where: GivenWhere | None = None) -> "Discovery":
        """Propose a dictionary and synonyms: the words that the tagger keeps cutting, and the other names of things.

        Args:
            limit: How many of each to return.
            where: Filters as in ``search``. Only the documents that pass them contribute.
        """
        return self._current().discover(whole_number("limit", limit), where_node(where))

    def analyze(self, text: str) -> "Analysis":
        """Analyse a text as ``cnsearch.analyze`` does, with this index's model, filter and dictionary.

        Args:
            text: The text to analyse.
        """
        from cnsearch.analysis.report import analysis_of

        return analysis_of(self._current().analyzer, text)

    def get(self, id: str) -> Document | None:
        """Return a stored document, or ``None`` if the index has none with this id.

        Args:
            id: The document's id.
        """
        return self._current().get(id)

    def file_of(self, id: str) -> Path | None:
        """Return the file that ``sync`` read a document from, or ``None`` for any other document.

        The file may have been moved since. Unlike the ``path`` in the metadata, no column or caller can set it.

        Args:
            id: The document's id.
        """
        from cnsearch.reading.disk.walk import on_disk

        source = self._current().source_of(id)
        return None if source is None else on_disk(source)

    def has_key(self, key: str) -> bool:
        """Tell whether searches can sort and count by a key.

        Args:
            key: A metadata key, ``title`` or ``id``.
        """
        return key in BUILT_IN_KEYS or self._current().interpreter.is_key(key)

    def __contains__(self, id: object) -> bool:
        return isinstance(id, str) and self._current().locate(id) is not None

    def __len__(self) -> int:
        return sum(live.count for live in self._current().segments)

    def __bool__(self) -> bool:
        return True  # an empty index is still an index

    def __iter__(self) -> Iterator[Document]:
        """All documents, in no set order."""
        with (searcher := self._current()).reading:
            yield from documents_of(searcher.segments)

    @property
    def sources(self) -> tuple[str, ...]:
        """The absolute paths of the files and folders that ``sync`` remembers."""
        return tuple(self._current().snapshot.json(SOURCES) or ())

    @property
    def warning(self) -> str | None:
        """What to do, if this installation analyses text differently from the one that built the index."""
        return outdated(self._current().snapshot)

    def info(self, *, count_terms: bool = True) -> "IndexInfo":
        """Return the index's sizes, versions and settings.

        Args:
            count_terms: Whether to fill ``postings`` and ``terms``, which takes a moment on a large index.
        """
        from cnsearch.info import info_of

        return info_of(self._current(), count_terms=count_terms)

    def check(self) -> None:
        """Verify the checksum of every file. Raises ``IndexDamagedError`` for the first that fails."""
        self._current().snapshot.check()

    def whoosh_searcher(self, ranking: Ranking | None = None) -> Any:
        """Return a stock ``whoosh.searching.Searcher`` over the latest commit, with ``PNormWeighting``.

        Args:
            ranking: As in ``search``.
        """
        from cnsearch.whoosh import PNormWeighting
        from cnsearch.whoosh.contents import schema_of, stock_searcher

        searcher = self._current()
        return stock_searcher(searcher.segments, schema_of(searcher.analyzer), PNormWeighting(ranking_of(ranking)))

    # Writing. Each call is one commit, which is on disk when it returns. If it raises, the last commit stands.

    def add(
        self,
        documents: Document | Iterable[Document],
        *,
        workers: int = 1,
        memory_mb: int = 512,
        progress: Progress | None = None,
    ) -> None:
        """Add documents in one commit. Each replaces any document with the same id.

        Args:
            documents: One document or many. They are streamed, so a generator of any length works.
            workers: How many processes analyse text. The program needs no ``__main__`` guard.
            memory_mb: Roughly what each process may use for a batch or a merge.
            progress: Called now and then with the number of documents indexed so far. While passages are embedded, it
                is an ``EmbeddingProgress``.
        """
        from cnsearch.indexing.transaction import Effort

        self._writer().add(documents, Effort(workers, memory_mb, progress))

    def sync(
        self,
        sources: PathLike | Iterable[PathLike] | None = None,
        *,
        options: "ReadOptions | None" = None,
        strict: bool = False,
        workers: int = 1,
        memory_mb: int = 512,
        progress: Progress | None = None,
    ) -> "SyncReport":
        """Index files and folders: add new files, replace changed ones, and remove those that are gone.

        A file that cannot be read is listed in the report, and keeps any documents that it had. A missing source raises
        ``SourceError``, and so does malformed JSON in a file that is itself a source. If neither that nor ``strict``
        applies, a long run also commits every five minutes.

        Args:
            sources: Files and folders, which the index remembers. Without any, the remembered ones are indexed again,
                each with its own options.
            options: Which files to take, and how to read them.
            strict: Raise ``SourceError`` for a file that cannot be read or has a malformed row, and change nothing.
            workers: As in ``add``.
            memory_mb: As in ``add``.
            progress: As in ``add``.
        """
        from cnsearch.indexing.transaction import Effort
        from cnsearch.reading.options import ReadOptions
        from cnsearch.reading.sources import source_list

        effort = Effort(workers, memory_mb, progress)
        of_kind("options", options, ReadOptions | None, "a cnsearch.ReadOptions")
        if sources is None and options not in (None, ReadOptions()):
            raise ArgumentError("Remembered sources keep their own options. To change those, name the source.")
        return self._writer().sync(
            None if sources is None else source_list(sources), options or ReadOptions(), effort, strict=strict
        )

    def update(
        self, id: str, *, title: str | None = None, text: str | None = None, metadata: Mapping[str, Any] | None = None
    ) -> None:
        """Change the given parts of an existing document, and keep the rest.

        Args:
            id: The document's id.
            title: The new title.
            text: The new text.
            metadata: Merged into the document's own. A key with the value ``None`` is removed.
        """
        with self.batch() as batch:
            batch.update(id, title=title, text=text, metadata=metadata)

    def delete(self, ids: str | Iterable[str] | None = None, *, where: GivenWhere | None = None) -> int:
        """Delete documents by their ids or by filters, and return how many were deleted.

        Args:
            ids: One id or several. An id that is not in the index is ignored.
            where: As in ``search``, but every value is compared as an ``Exact`` one, except inside ``Not``. It
                must not be empty.
        """
        with self.batch() as batch:
            batch.delete(ids, where=where)
        return batch.deleted

    def batch(self) -> "Batch":
        """Gather adds, updates and deletes for one commit, as in ``with index.batch() as batch: batch.add(...)``."""
        from cnsearch.indexing.batch import Batch

        return Batch(self._writer().apply)

    def delete_sources(self, sources: PathLike | Iterable[PathLike]) -> int:
        """Delete the documents that ``sync`` read from some files and folders, and return how many were deleted.

        Args:
            sources: The files and folders, which need not exist any more. The index stops remembering them.
        """
        from cnsearch.reading.sources import source_list

        return self._writer().delete_sources(source_list(sources))

    def rebuild(
        self,
        *,
        model: Model | PathLike | None = None,
        filter: str | None = None,
        dictionary: "Lines | None" = None,
        searchable: Searchable | None = None,
        embedder: "GivenEmbedder | None" = None,
        workers: int = 1,
        memory_mb: int = 512,
        progress: Progress | None = None,
    ) -> None:
        """Analyse the stored text again. A setting that is not given stays as it is.

        Args:
            model: As in ``create``.
            filter: As in ``create``.
            dictionary: As in ``create``. ``[]`` removes the dictionary.
            searchable: As in ``create``. ``{}`` removes all keys.
            embedder: As in ``create``. Another model embeds all the text again, and ``""`` removes the vectors.
            workers: As in ``add``.
            memory_mb: As in ``add``.
            progress: As in ``add``.
        """
        from cnsearch.indexing.operations import changed_recipe
        from cnsearch.indexing.transaction import Effort

        effort, writer, own = Effort(workers, memory_mb, progress), self._writer(), _embedder(embedder)
        change = partial(changed_recipe, model=model, filter=filter, dictionary=dictionary, searchable=searchable)
        if embedder is None:
            writer.rebuild(change, effort, "same")
            return
        self._coming = _new_model(self._folder, own)  # for the thread that is the first to see the new commit
        try:
            writer.rebuild(change, effort, self._coming)
            self._current()
            self._embedder = own
        finally:
            self._coming = None

    def set_synonyms(self, synonyms: "Lines") -> None:
        """Replace the synonyms. They apply from the next search on.

        Args:
            synonyms: As in ``create``. ``[]`` removes them.
        """
        from cnsearch.indexing.operations import synonym_table

        self._writer().set_synonyms(synonym_table(synonyms))

    def merge(self, *, memory_mb: int = 512) -> None:
        """Merge segments as far as possible, and erase deleted documents and uncommitted vectors from the files.

        Commits already merge enough for speed.

        Args:
            memory_mb: As in ``add``.
        """
        from cnsearch.indexing.transaction import Effort

        self._writer().merge(Effort(memory_mb=memory_mb))

    def backup(self, path: PathLike) -> None:
        """Copy the latest commit to a folder, which is then an index too. Searches and writes go on meanwhile.

        Args:
            path: A new or empty folder, or an earlier backup. That one is replaced in one step, and the files that it
                already has are not copied again.
        """
        from cnsearch.indexing.backups import back_up

        back_up(self._current().snapshot, DiskFolder(folder_path(path)), self._timeout)

    @staticmethod
    def restore(backup: PathLike, path: PathLike, *, timeout: float = TIMEOUT) -> None:
        """Replace an index by a copy of another, in one commit. Programs that have it open see it at their next call.

        Args:
            backup: The folder of a backup, or of any other index. It is verified, and stays as it is.
            path: The folder of the index to replace. That index may be in use, damaged or missing.
            timeout: As in ``create``.
        """
        from cnsearch.indexing.backups import restore

        restore(Snapshot.latest(DiskFolder(folder_path(backup))), DiskFolder(folder_path(path)), timeout)


class _AtOneCommit(Index):
    """Answers from the commit that was another's latest, whatever is written later."""

    def __init__(self, index: Index) -> None:
        self._kept, self._lent = index._current(), index._lent
        self._reranker_of = index._reranker_of  # type: ignore[method-assign]

    def _current(self) -> Searcher:
        return self._kept
