"""What people wait for, timed for cnsearch, Lucene and tantivy on the same inputs, in the same run.

python -m benchmarks.tasks ../shared/data/ko/kowiki-100k [--seed N] [--index DIR] [--only cnsearch lucene]

The peers' lucene_tasks.py describes the tasks and draws their inputs. Each engine runs in a process of its own. Lucene
is timed after two rounds that warm the JVM. cnsearch and tantivy get no warm-up, and open their index anew for each
task, because several tasks have the same inputs. tantivy is given MeCab's tokens, so its snippets are of those tokens.

Tasks without a peer are given as ratios to cnsearch's own page:

complete     a keyword, typed up to a seeded point
initials     a keyword's initial consonants
suggestion   the suggestion alone, for a keyword with one key replaced by its neighbour
passages     five passages for a question, with their text
long page    a page of ten documents of 400,000 characters, in an index of their own
date range   two keywords within a range of 100,000 distinct dates, after the first such search: the top 10 with their
             text, in an index of short documents
"""

import argparse
import random
import re
import shutil
import subprocess
import unicodedata
from concurrent.futures import ProcessPoolExecutor
from datetime import date, timedelta
from itertools import count, cycle, islice, pairwise
from multiprocessing import get_context
from pathlib import Path
from tempfile import TemporaryDirectory

from benchmarks.engines import data_file, index_command, peer_module, records, tantivy_query, tokenizer
from benchmarks.report import print_table, timed
from cnsearch import Document, Index

PAGE = 10
COMMON_PHRASES, PHRASE_RUNS = ("그 후", "할 수 있다"), 5
OWN_INDEX_QUERIES = 50
LONG_CHARACTERS = 400_000
DATES, FIRST_DATE, SHORT_WORDS = 100_000, date(1750, 1, 1), 10

_INITIALS = "ㄱㄲㄴㄷㄸㄹㅁㅂㅃㅅㅆㅇㅈㅉㅊㅋㅌㅍㅎ"
# The keyboard's rows, with consonants and vowels apart so that a slip leaves a syllable. NFKD makes them conjoining.
_ROWS = "ㅂㅈㄷㄱㅅ ㅁㄴㅇㄹㅎ ㅋㅌㅊㅍ ㅛㅕㅑㅐㅔ ㅗㅓㅏㅣ ㅠㅜㅡ qwertyuiop asdfghjkl zxcvbnm"
_NEIGHBOURS = [
    pair for row in unicodedata.normalize("NFKD", _ROWS).split() for a, b in pairwise(row) for pair in ((a, b), (b, a))
]


def milliseconds(function, inputs):
    return [1000 * timed(function, each)[1] for each in inputs]


def typed_prefix(word, chance):
    """At least the first syllable, and then any number of jamo: 정보검색 may give 정보ㄱ or 정보거."""
    rest = unicodedata.normalize("NFD", word[1:])
    typed = unicodedata.normalize("NFC", word[0] + rest[: chance.randint(0, len(rest))])
    return re.sub("[\u1100-\u1112]", lambda lone: _INITIALS[ord(lone[0]) - 0x1100], typed)


def initials(word):
    return "".join(_INITIALS[ord(unicodedata.normalize("NFD", syllable)[0]) - 0x1100] for syllable in word)


def slipped(word, chance):
    """``None`` if the word has no key with a neighbour."""
    keys = unicodedata.normalize("NFD", word.lower())
    slips = [keys[:at] + b + keys[at + 1 :] for at, key in enumerate(keys) for a, b in _NEIGHBOURS if a == key]
    return unicodedata.normalize("NFC", chance.choice(slips)) if slips else None


def texts_of(results):
    return [hit.text for hit in results]


def counted(results):
    return results.total, texts_of(results)


def page(index, text):
    return index.search(text).to_json()


def passages(index, text):
    return texts_of(index.passages(text, 5))


SEARCHES = {
    "question": lambda index, text: texts_of(index.search(text)),
    "page": page,
    "keywords": page,
    "required": lambda index, text: texts_of(index.search(" ".join(f"+{word}" for word in text.split()))),
    "sorted": lambda index, text: texts_of(index.search(text, sort="title")),
    "phrase": lambda index, text: counted(index.search(f'"{text}"')),
}


def on_index(path, task, inputs):
    with Index.open(path) as index:
        return milliseconds(lambda each: task(index, each), inputs)


def assistance(path, keywords, chance):
    words = [chance.choice(each.split()) for each in keywords]
    words = [word for word in words if len(word) > 1]
    korean = [word for word in words if re.fullmatch("[가-힣]+", word)]
    yield "complete", on_index(path, Index.complete, [typed_prefix(word, chance) for word in words])
    yield "initials", on_index(path, Index.complete, map(initials, korean))
    with Index.open(path) as index:
        searched = map(index.search, filter(None, [slipped(word, chance) for word in words]))
        yield "suggestion", milliseconds(lambda results: results.suggestion, searched)


def long_pages(folder, path, keywords):
    texts = cycle(record["text"] for record in records(folder, "corpus"))

    def long_text():
        parts, length = [], 0
        while length < LONG_CHARACTERS:
            parts.append(next(texts))
            length += len(parts[-1]) + 1
        return "\n".join(parts)

    with Index.create(path) as index:
        index.add(Document(str(number), long_text()) for number in range(PAGE))
        full = (text for text in dict.fromkeys(keywords) if index.search(text, 0).total == PAGE)
        queries = list(islice(full, OWN_INDEX_QUERIES))
    return on_index(path, page, queries)


def date_ranges(folder, path, keywords, chance):
    days = [FIRST_DATE + timedelta(number) for number in range(DATES)]
    chance.shuffle(days)
    texts = (record["text"].split() for record in records(folder, "corpus"))
    pieces = (" ".join(words[at : at + SHORT_WORDS]) for words in texts for at in range(0, len(words), SHORT_WORDS))
    with Index.create(path) as index:
        index.add(Document(str(day), text, metadata={"date": day}) for day, text in zip(days, cycle(pieces)))

    def search(index, query):
        return texts_of(index.search(query[0], where={"date": query[1]}))

    queries = [(text, tuple(sorted(chance.sample(days, 2)))) for text in keywords[: OWN_INDEX_QUERIES + 1]]
    return on_index(path, search, queries)[1:]


def cnsearch(arguments, inputs, scratch):
    folder, path, chance = arguments.collection, arguments.index or scratch / "index", random.Random(arguments.seed)
    if not any(path.glob("*")):
        subprocess.run(index_command(data_file(folder, "corpus"), path), check=True, stdout=subprocess.DEVNULL)
    times = {task: on_index(path, search, inputs[task]) for task, search in SEARCHES.items()}
    times["passages"] = on_index(path, passages, inputs["question"])
    times |= assistance(path, inputs["keywords"], chance)
    if arguments.language == "ko":
        for phrase in COMMON_PHRASES:
            runs = (on_index(path, SEARCHES["phrase"], [phrase]) for _ in range(PHRASE_RUNS))
            times[f'"{phrase}"'] = [time for [time] in runs]
    times["long page"] = long_pages(folder, scratch / "long", inputs["keywords"])
    times["date range"] = date_ranges(folder, scratch / "dates", inputs["keywords"], chance)
    notes = [Document(f"added-{number}", text) for number, text in enumerate(inputs["add"])]
    times["add"] = on_index(shutil.copytree(path, scratch / "copy") if arguments.index else path, Index.add, notes)
    return times


def tantivy(arguments, inputs, scratch):
    import tantivy as engine

    tokens, builder, added = tokenizer(arguments.language), engine.SchemaBuilder(), count()
    builder.add_text_field("id", stored=True, tokenizer_name="raw")
    builder.add_bytes_field("stored", stored=True)
    builder.add_text_field("order", fast=True, tokenizer_name="raw", index_option="basic")
    builder.add_text_field("title", tokenizer_name="whitespace", index_option="freq")
    builder.add_text_field("text", stored=True, tokenizer_name="whitespace", index_option="position")
    schema = builder.build()

    def document(name, title, text):
        heading = " ".join(tokens(title))
        made = engine.Document(id=name, order=title, title=heading, text=f"{heading} {' '.join(tokens(text))}")
        made.add_bytes("stored", text.encode())
        return made

    def top(searcher, query, count=False, **options):
        return [searcher.doc(at) for _, at in searcher.search(query, PAGE, count=count, **options).hits]

    def texts(searcher, query, **options):
        return [found["stored"][0].decode() for found in top(searcher, query, **options)]

    def snippets(searcher, words):
        query = tantivy_query(schema, words)
        generator = engine.SnippetGenerator.create(searcher, query, schema, "text")
        return [generator.snippet_from_doc(found).to_html() for found in top(searcher, query)]

    def every(words):
        terms = (engine.Query.term_query(schema, "text", word, "freq") for word in words)
        return engine.Query.boolean_query([(engine.Occur.Must, term) for term in terms])

    def phrase(words):
        return engine.Query.phrase_query(schema, "text", words) if len(words) > 1 else every(words)

    by_title = {"order_by_field": "order", "order": engine.Order.Asc}
    searches = {
        "question": lambda searcher, words: texts(searcher, tantivy_query(schema, words)),
        "page": snippets,
        "keywords": snippets,
        "required": lambda searcher, words: texts(searcher, every(words)),
        "sorted": lambda searcher, words: texts(searcher, tantivy_query(schema, words), **by_title),
        "phrase": lambda searcher, words: texts(searcher, phrase(words), count=True),
    }

    def searched(task):
        searcher = engine.Index.open(str(scratch)).searcher()
        return milliseconds(lambda text: searches[task](searcher, tokens(text)), inputs[task])

    def add(text):
        name = f"added-{next(added)}"
        writer.delete_documents_by_term("id", name)
        writer.add_document(document(name, "", text))
        writer.commit()

    writer = engine.Index(schema, str(scratch)).writer(256_000_000)
    for record in records(arguments.collection, "corpus"):
        writer.add_document(document(record["_id"], record.get("title", ""), record["text"]))
    writer.commit()
    writer.wait_merging_threads()
    times = {task: searched(task) for task in searches}
    writer = engine.Index.open(str(scratch)).writer(num_threads=1)
    times["add"] = milliseconds(add, inputs["add"])
    writer.wait_merging_threads()
    return times


def measure(name, arguments, inputs):
    """Each task's median and p95."""
    peer = peer_module(arguments.peers, "lucene_tasks")
    if name == "lucene":
        analyzer = "nori" if arguments.language == "ko" else "english"
        figures = peer.lucene_tasks(arguments.collection, analyzer, arguments.seed)
    else:
        with TemporaryDirectory(ignore_cleanup_errors=True) as scratch:
            times = {"cnsearch": cnsearch, "tantivy": tantivy}[name](arguments, inputs, Path(scratch))
        figures = {task: peer.percentiles(each) for task, each in times.items() if each}
    return {task: (each["p50_ms"], each["p95_ms"]) for task, each in figures.items()}


def cell(figures):
    return " / ".join(f"{figure:.2f}" for figure in figures)


def ratio(figures, others):
    return cell(a / b if b else float("inf") for a, b in zip(figures, others, strict=True))


def report(results, tasks):
    ours = results.get("cnsearch", {})
    peers = [name for name in results if ours and name != "cnsearch"]
    headers = ["p50 / p95", *(f"{name} ms" for name in results), *(f"cnsearch ÷ {name}" for name in peers)]
    rows = (
        [task, *(cell(each[task]) for each in results.values()), *(ratio(ours[task], results[p][task]) for p in peers)]
        for task in tasks
    )
    print_table(headers, rows)
    if ours:
        rows = (
            [task, cell(figures), "" if task.strip('"') in COMMON_PHRASES else ratio(figures, ours["page"])]
            for task, figures in ours.items()
            if task not in tasks
        )
        print_table(["p50 / p95", "cnsearch ms", "÷ its page"], rows)


def main():
    engines = ["cnsearch", "lucene", "tantivy"]
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("collection", type=Path)
    parser.add_argument("--peers", type=Path, default=Path("../shared/peers"), help="holds lucene_tasks.py")
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--index", type=Path, help="cnsearch's index: built if absent, kept, and never changed")
    parser.add_argument("--only", nargs="+", type=str.lower, choices=engines, default=engines)
    arguments = parser.parse_args()
    for needed in (arguments.peers / "lucene_tasks.py", data_file(arguments.collection, "corpus")):
        if not needed.exists():
            parser.error(f"there is no {needed}")
    inputs = peer_module(arguments.peers, "lucene_tasks").tasks(arguments.collection, arguments.seed)
    arguments.language = "ko" if re.search("[가-힣]", "".join(inputs["question"])) else "en"
    results = {}
    for name in filter(arguments.only.__contains__, engines):
        with ProcessPoolExecutor(1, get_context("spawn")) as process:
            results[name] = process.submit(measure, name, arguments, inputs).result()
    print(f"### {arguments.collection.name}, seed {arguments.seed}\n")
    report(results, inputs)


if __name__ == "__main__":
    main()
