"""Freezing an analyzer's recipe into an index, and getting it back."""

from functools import cache

from cnsearch.analysis.analyzer import VERSION, Analyzer, Recipe
from cnsearch.analysis.schema import Schema
from cnsearch.model.model import shared_model
from cnsearch.storage.commit import DICTIONARY, MODEL, Commit, FileEntry, Settings, write_file
from cnsearch.storage.encoding import pack_json
from cnsearch.storage.folder import Folder
from cnsearch.storage.snapshot import Snapshot
from cnsearch.tagging.mecab import dictionary_version
from cnsearch.tagging.stemmer import stemmer_version


def freeze(folder: Folder, recipe: Recipe) -> tuple[Settings, dict[str, FileEntry]]:
    files = {MODEL: write_file(folder, MODEL, bytes(recipe.model))}
    if recipe.dictionary:
        files[DICTIONARY] = write_file(folder, DICTIONARY, pack_json(recipe.dictionary))
    return Settings(recipe.filter, recipe.alpha, recipe.bracketing, *_software(), recipe.schema.searchable), files


def analyzer_of(snapshot: Snapshot, known: tuple[Snapshot, Analyzer] | None = None) -> Analyzer:
    """``known`` is reused if its recipe is the same, which keeps the tagger's cache."""
    commit = snapshot.commit
    if known:
        before = known[0].commit
        if before.settings == commit.settings and all(
            before.files.get(r) == commit.files.get(r) for r in (MODEL, DICTIONARY)
        ):
            return known[1]
    model = shared_model(snapshot.file(MODEL))
    settings, dictionary = commit.settings, snapshot.json(DICTIONARY) or {}
    schema = Schema(settings.searchable)
    return Analyzer(Recipe(model, settings.filter, settings.alpha, dictionary, (), settings.bracketing, schema))


@cache
def _software() -> tuple[int, str, str]:
    return VERSION, dictionary_version(), stemmer_version()


def differences(commit: Commit) -> list[tuple[str, object, object]]:
    """Each piece of software that analyses text differently here: its name, its version in the index, and ours."""
    versions = zip(("analyzer", "tagger", "stemmer"), _software(), strict=True)
    return [(name, was, now) for name, now in versions if (was := getattr(commit.settings, name)) != now]


def outdated(snapshot: Snapshot) -> str | None:
    """What to tell the user about the first of them."""
    if not (found := differences(snapshot.commit)):
        return None
    name, was, now = found[0]
    return (
        f"The index {snapshot.folder} was built with another {name} ({was}; this one is {now}), so searches may be "
        "slower or miss some words. Adding documents updates it, "
        f"and so does `cnsearch rebuild --index {snapshot.folder}`."
    )
