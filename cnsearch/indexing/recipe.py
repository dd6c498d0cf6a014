"""Freezing an analyzer's recipe into an index, and getting it back."""

from functools import lru_cache

from cnsearch.analysis.analyzer import VERSION, Analyzer, Recipe
from cnsearch.errors import StorageError
from cnsearch.model.model import shared_model
from cnsearch.storage.commit import DICTIONARY, MODEL, FileEntry, Settings, write_file
from cnsearch.storage.encoding import pack_json
from cnsearch.storage.folder import Folder
from cnsearch.storage.snapshot import Snapshot
from cnsearch.tagging.korean import dictionary_version


def freeze(folder: Folder, recipe: Recipe) -> tuple[Settings, dict[str, FileEntry]]:
    files = {MODEL: write_file(folder, MODEL, bytes(recipe.model))}
    if recipe.dictionary:
        files[DICTIONARY] = write_file(folder, DICTIONARY, pack_json(recipe.dictionary))
    return Settings(recipe.filter, recipe.alpha, recipe.bracketing, VERSION, _tagger_version()), files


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
    return Analyzer(Recipe(model, settings.filter, settings.alpha, dictionary, bracketing=settings.bracketing))


_tagger_version = lru_cache(maxsize=1)(dictionary_version)


def outdated(snapshot: Snapshot) -> str | None:
    """What to tell the user if this installation would analyse text differently from the one that built the index."""
    settings = snapshot.commit.settings
    if (settings.analyzer, settings.tagger) == (VERSION, _tagger_version()):
        return None
    return (
        f"The index {snapshot.folder} was built with analyzer {settings.analyzer} and {settings.tagger}; "
        f"this is analyzer {VERSION} with {_tagger_version()}. Searches may miss some words until you run "
        f"`cnsearch rebuild --index {snapshot.folder}`."
    )


def require_current(snapshot: Snapshot) -> None:
    if message := outdated(snapshot):
        raise StorageError(f"{message} Adding documents has to wait for that too.")
