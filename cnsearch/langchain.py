"""A LangChain retriever. It needs the ``langchain`` extra."""

from collections.abc import Callable, Iterable, Iterator, Mapping
from copy import deepcopy
from typing import Any, NamedTuple, Self

from cnsearch import limits
from cnsearch.document import Document as IndexedDocument
from cnsearch.errors import ArgumentError
from cnsearch.index import Index
from cnsearch.ranking.weights import Ranking
from cnsearch.results.hits import Hit
from cnsearch.results.passages import Passage
from cnsearch.runtime.arguments import of_kind, whole_number

try:
    from langchain_core.callbacks import AsyncCallbackManagerForRetrieverRun, CallbackManagerForRetrieverRun
    from langchain_core.documents import Document
    from langchain_core.retrievers import BaseRetriever
    from langchain_core.runnables.config import run_in_executor
    from pydantic import ConfigDict, Field, InstanceOf, model_validator
except ImportError as error:
    raise ImportError('The LangChain retriever needs: pip install "cnsearch[langchain]"') from error

__all__ = ["CnsearchRetriever"]

_SETTINGS = ("k", "passages", "size", "syntax", "ranking", "min_coverage")
_FILTERS = ("where", "filter")
_OPERATORS = "cnsearch takes $eq, $in, $gte and $lte on a key, and $and around filters"

Condition = tuple[str, Any]


class _RepeatedKey(str):
    """A key that equals only itself, so that one ``where`` can hold several conditions on the same metadata."""

    __hash__ = object.__hash__
    __eq__ = object.__eq__


def _translated(key: str, operators: Mapping[str, Any]) -> Iterator[Condition]:
    """``{"$gte": 1}`` is the range ``(1, None)``. ``{"$gt": 1}`` is refused, because a range includes its ends."""
    if not operators:
        raise ArgumentError(f"The filter on {key!r} has no condition: {_OPERATORS}.")
    for operator, value in operators.items():
        if operator not in ("$eq", "$in", "$gte", "$lte"):
            raise ArgumentError(f"The filter on {key!r} cannot use {operator!r}: {_OPERATORS}.")
        is_several = isinstance(value, list | tuple | set | frozenset)
        if value is None or is_several != (operator == "$in"):
            wanted = "a list" if operator == "$in" else "one value"
            raise ArgumentError(f"{operator} in the filter on {key!r} takes {wanted}, not {value!r:.60}.")
        if operator in ("$eq", "$in"):
            yield key, list(value) if is_several else value
    if "$gte" in operators or "$lte" in operators:
        yield key, (operators.get("$gte"), operators.get("$lte"))


def _conditions(filter: Mapping[str, Any]) -> Iterator[Condition]:
    for key, wanted in of_kind("A filter", filter, Mapping, "a mapping of metadata keys to values").items():
        if key == "$and":
            for part in of_kind("$and", wanted, list | tuple, "a list of filters"):
                yield from _conditions(part)
        elif key in ("$or", "$not", "$nor") or (str(key).startswith("$") and isinstance(wanted, Mapping)):
            raise ArgumentError(f"A filter cannot use {key!r}: {_OPERATORS}.")
        elif isinstance(wanted, Mapping):
            yield from _translated(key, wanted)
        else:
            yield key, wanted


def _layers(arguments: Mapping[str, Any]) -> list[Mapping[str, Any]]:
    """The arguments, and then those in their ``search_kwargs``. ``None`` means that one is not given."""
    outer = dict(arguments)
    inner = of_kind("search_kwargs", outer.pop("search_kwargs", None), Mapping | None, "a mapping") or {}
    for name in (*outer, *inner):
        if name not in _SETTINGS + _FILTERS:
            raise ArgumentError(f"The retriever has no option {name!r}. It takes {', '.join(_SETTINGS + _FILTERS)}.")
    return [{name: value for name, value in layer.items() if value is not None} for layer in (outer, inner)]


def _refuse_conflicts(outer: Mapping[str, Any], inner: Mapping[str, Any]) -> None:
    for name in _SETTINGS:
        if name in outer and name in inner and outer[name] != inner[name]:
            raise ArgumentError(f"{name} is {outer[name]!r}, but {inner[name]!r} in search_kwargs. Give it once.")


class _Original(NamedTuple):
    """What ``from_texts`` was given, which an index cannot always hold: ids may repeat, and metadata is any object."""

    id: str | None
    metadata: Mapping[str, Any]
    indexed_metadata: Mapping[str, Any]


def _storable(value: object) -> object:
    """A metadata value as filters see it. One that is not JSON, such as a path or a UUID, counts as its text."""
    try:
        return IndexedDocument("value", "", metadata={"value": value}).metadata["value"]
    except ArgumentError:
        return [str(item) for item in value] if isinstance(value, list | tuple | set | frozenset) else str(value)


def _distinct(ids: list[str | None]) -> Iterator[str]:
    """An id in the index for each text: its own if that is usable and still free, or else one from its position."""
    given, used = set(ids), set()
    for position, id in enumerate(ids):
        if not id or id in used or len(id) > limits.ID_CHARACTERS:
            id = f"text-{position:08}"
            while id in given:
                id += "+"
        used.add(id)
        yield id


def _one_for_each(name: str, values: Iterable[Any] | None, count: int) -> list[Any]:
    listed = [None] * count if values is None else list(values)
    if isinstance(values, str | Mapping) or len(listed) != count:
        raise ArgumentError(f"{name} must be a list with one item for each of the {count:,} texts.")
    return listed


class CnsearchRetriever(BaseRetriever):
    """``CnsearchRetriever(index=index, k=4)`` gives whole documents, and with ``passages=True`` the parts that answer.

    A call takes the same options, except ``index``. Its settings replace the retriever's, and its filters add to them.

    Metadata has the search's ``title``, ``score``, ``coverage``, ``snippet`` and ``page``. A document's also has
    ``missing``, and a passage's ``start``, ``end`` and ``heading``. If the document has such a key, its own value
    stays. The search's values are always there as ``cnsearch_title`` and so on.
    """

    model_config = ConfigDict(extra="forbid")

    index: Index
    k: int = 4
    """How many documents or passages to return."""
    where: dict[str, Any] | None = None
    """Metadata filters, as in ``Index.search``, or with ``$eq``, ``$in``, ``$gte``, ``$lte`` and ``$and``."""
    filter: dict[str, Any] | None = None
    """LangChain's name for ``where``. If both are given, both must hold."""
    passages: bool = False
    size: int | None = None
    """The most characters in a passage; by default 500."""
    syntax: bool | None = None
    """As in ``Index.search``. By default, a question for passages is plain words."""
    ranking: InstanceOf[Ranking] | None = None
    min_coverage: float | None = None
    """As in ``Index.search``. With it, a question that the documents do not answer gets no results."""
    search_kwargs: dict[str, Any] = Field(default_factory=dict)
    """Any of the options above, as a vector store's retriever takes them."""
    originals: dict[str, Any] = Field(default_factory=dict, repr=False, exclude=True)
    """Filled by ``from_texts``. It is a field because LangChain copies only fields when it configures a retriever."""

    @model_validator(mode="after")
    def _check(self) -> Self:
        outer, inner = self._own_layers()
        defaults = type(self).model_fields
        _refuse_conflicts({name: value for name, value in outer.items() if value != defaults[name].default}, inner)
        self._options({})
        return self

    def __setattr__(self, name: str, value: Any) -> None:
        super().__setattr__(name, value)
        if name in _SETTINGS and name in self.search_kwargs:  # or else it would hide the new value
            self.search_kwargs = {**self.search_kwargs, name: value}

    @classmethod
    def from_texts(
        cls,
        texts: Iterable[str],
        metadatas: Iterable[Mapping[str, Any]] | None = None,
        ids: Iterable[str | None] | None = None,
        bm25_params: Mapping[str, Any] | None = None,
        preprocess_func: Callable[[str], list[str]] | None = None,
        **kwargs: Any,
    ) -> Self:
        """Index texts in memory, as ``BM25Retriever.from_texts`` does. Every text is kept, even if ids repeat.

        Args:
            metadatas: One mapping for each text. Results carry its values as they were given.
            ids: One id, or ``None``, for each text.
            bm25_params: Refused, because they belong to rank_bm25. Use ``ranking``.
            preprocess_func: Refused, because cnsearch analyses the text itself.
            kwargs: The retriever's options, such as ``k``.
        """
        if bm25_params:
            raise ArgumentError("bm25_params belong to rank_bm25. Leave them out, or pass ranking=cnsearch.Ranking().")
        if preprocess_func is not None:
            raise ArgumentError("cnsearch analyses Korean and English text itself. Leave preprocess_func out.")
        if "index" in kwargs:
            raise ArgumentError("This makes its own index. To search yours, use CnsearchRetriever(index=index).")
        if isinstance(texts, str):
            raise ArgumentError("texts must be a list of strings, not one string.")
        retriever, texts = cls(index=Index.in_memory(), **kwargs), list(texts)
        own_ids = [None if id is None else str(id) for id in _one_for_each("ids", ids, len(texts))]
        given = _one_for_each("metadatas", metadatas, len(texts))
        documents = []
        for id, own_id, text, metadata in zip(_distinct(own_ids), own_ids, texts, given, strict=True):
            own = dict(of_kind("Each of metadatas", metadata, Mapping | None, "a mapping") or {})
            documents.append(IndexedDocument(id, text, metadata={key: _storable(value) for key, value in own.items()}))
            retriever.originals[id] = _Original(own_id, own, documents[-1].metadata)
        retriever.index.add(documents)
        return retriever

    @classmethod
    def from_documents(
        cls,
        documents: Iterable[Document],
        *,
        bm25_params: Mapping[str, Any] | None = None,
        preprocess_func: Callable[[str], list[str]] | None = None,
        **kwargs: Any,
    ) -> Self:
        """``from_texts`` for LangChain's documents. ``ids=`` replaces their own ids."""
        listed = [of_kind("Each document", each, Document, "a LangChain Document") for each in documents]
        ids = kwargs.pop("ids", None)
        return cls.from_texts(
            [each.page_content for each in listed],
            [each.metadata for each in listed],
            [each.id for each in listed] if ids is None else ids,
            bm25_params,
            preprocess_func,
            **kwargs,
        )

    def _own_layers(self) -> list[Mapping[str, Any]]:
        return _layers({name: getattr(self, name) for name in (*_SETTINGS, *_FILTERS, "search_kwargs")})

    def _options(self, arguments: Mapping[str, Any]) -> tuple[bool, dict[str, Any]]:
        """Whether a call wants passages, and the arguments for the index."""
        called = _layers(arguments)
        _refuse_conflicts(*called)
        layers = [*self._own_layers(), *called]
        options = {name: layer[name] for layer in layers for name in _SETTINGS if name in layer}
        passages = of_kind("passages", options.pop("passages", False), bool, "True or False")
        if not passages and "size" in options:
            asked = {name for layer in called for name in layer}
            if "size" in asked or "passages" not in asked:
                raise ArgumentError("size is the length of a passage. Add passages=True, or leave size out.")
            del options["size"]
        filters = [layer[name] for layer in layers for name in _FILTERS if name in layer]
        where: dict[str, Any] = {}
        for key, wanted in _conditions({"$and": filters}):
            where[_RepeatedKey(key) if key in where else key] = wanted
        limit = whole_number("k", options.pop("k", None))
        return passages, options | {"limit": limit, "where": where or None}

    def _document(self, found: Hit | Passage) -> Document:
        values: dict[str, Any] = {"title": found.title, "score": found.score, "page": found.page}
        values["coverage"] = found.coverage
        if isinstance(found, Passage):
            values |= {"snippet": found.text, "start": found.start, "end": found.end, "heading": found.heading}
        else:
            values |= {"snippet": found.snippet, "missing": list(found.missing)}
        original = self.originals.get(found.id)
        if original is None or original.indexed_metadata != found.metadata:  # added or replaced through the index
            original = _Original(found.id, deepcopy(dict(found.metadata)), found.metadata)
        reserved = {f"cnsearch_{name}": value for name, value in (values | {"id": found.id}).items()}
        if isinstance(found, Hit) and found.page is None:  # so that metadata.get("page", 0) gives a number
            del values["page"]
        return Document(id=original.id, page_content=found.text, metadata={**values, **original.metadata, **reserved})

    def _get_relevant_documents(
        self, query: str, *, run_manager: CallbackManagerForRetrieverRun, **kwargs: Any
    ) -> list[Document]:
        kwargs.pop("verbose", None)  # LangChain has used it for the callbacks
        passages, options = self._options(kwargs)
        find = self.index.passages if passages else self.index.search
        return [self._document(found) for found in find(query, **options)]

    async def _aget_relevant_documents(
        self, query: str, *, run_manager: AsyncCallbackManagerForRetrieverRun, **kwargs: Any
    ) -> list[Document]:
        return await run_in_executor(
            None, lambda: self._get_relevant_documents(query, run_manager=run_manager.get_sync(), **kwargs)
        )
