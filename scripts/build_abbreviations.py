"""Learn how Korean names are abbreviated, and write cnsearch/data/abbreviations.json.

python scripts/build_abbreviations.py INDEX

The index is one of ../shared/data/ko/kowiki-100k. A fifth of all names is kept out for ``benchmarks.names``.

1. The abbreviations that its documents define are the seeds.
2. The model is counted from them. Expectation maximisation shares a syllable among the nouns that may have given it.
3. The model proposes abbreviations for the index's titles and common compounds. One that mostly stands in the same
   documents as its name joins the seeds, and the model is counted again.
"""

import json
import sys
from collections import Counter, defaultdict
from heapq import nlargest
from math import prod
from pathlib import Path

sys.path.insert(0, str(Path(__file__).parent.parent))

import cnsearch
from benchmarks.names import defined_abbreviations, is_held_out
from cnsearch.names.abbreviations import Patterns, nouns_of, parts_of, place_of
from cnsearch.storage.terms import TermPattern
from cnsearch.tagging.korean import is_hangul
from cnsearch.text.resources import DATA

ROUNDS, LEAST_COUNT, COMPOUNDS, SMOOTHING = 6, 2, 60_000, 150
BOOTSTRAPS, PROPOSED, TOGETHER, LIFT = 2, 10, 0.15, 1.5


def alignments(short, nouns):
    """Each has a mask and a part for every noun."""
    if not nouns:
        yield from () if short else [()]
        return
    for mask, part in parts_of(nouns[0]):
        if short.startswith(part):
            yield from (((mask, part), *rest) for rest in alignments(short[len(part) :], nouns[1:]))


def kept_parts(seeds):
    """For each place of a noun, the share of each mask among those of its length; and for each noun, its parts."""
    masks = {}
    for _ in range(ROUNDS):
        counts, totals, parts = Counter(), Counter(), defaultdict(Counter)
        for short, nouns in seeds:
            places, ways = [place_of(at, nouns) for at in range(len(nouns))], list(alignments(short, nouns))
            chances = [
                prod(masks.get((p, mask), 0.01) for p, (mask, _) in zip(places, way, strict=True)) for way in ways
            ]
            for way, chance in zip(ways, chances, strict=True):
                for place, noun, (mask, part) in zip(places, nouns, way, strict=True):
                    for counter, key in (counts, (place, mask)), (totals, (place, len(noun))), (parts[noun], part):
                        counter[key] += chance / sum(chances)
        masks = {(place, mask): count / (totals[place, len(mask)] + 1) for (place, mask), count in counts.items()}
    by_place = defaultdict(dict)
    for (place, mask), share in masks.items():
        by_place[place] |= {mask: round(share, 3)} if share > 0.002 else {}
    common = {noun: own for noun, own in parts.items() if own.total() >= LEAST_COUNT}
    return by_place, {noun: {part: round(n, 1) for part, n in own.items() if n > 0.3} for noun, own in common.items()}


def heads(seeds, compounds):
    """The share of names that have an abbreviation: overall, by the last syllable, and by the last noun."""
    shares = {"": len(seeds) / len(compounds)}
    for head_of in (lambda nouns: nouns[-1][-1]), (lambda nouns: nouns[-1]):
        defined, every = Counter(head_of(nouns) for _, nouns in seeds), Counter(map(head_of, compounds))
        for head in {head for head, count in defined.items() if count >= LEAST_COUNT} | {
            h for h in every if len(h) == 1
        }:
            prior = shares[""] if len(head) == 1 else shares.get(head[-1], shares[""])
            shares[head] = (defined[head] + SMOOTHING * prior) / (every[head] + defined[head] + SMOOTHING)
    return {
        head: float(f"{share:.2g}") for head, share in shares.items() if abs(share / shares[""] - 1) > 0.2 or not head
    }


def mined(documents, model, names):
    for nouns in names:
        name = "".join(nouns)
        for short in nlargest(PROPOSED, chances := model.chances(nouns), key=chances.get):
            if short not in name and documents.with_term(short) and not is_spelled_by(short, nouns):
                together = documents.with_both(short, name)
                if (
                    together + (len(short) > 2) > 1
                    and 0 < TOGETHER * documents.with_letters(short) <= together
                    and documents.is_word(short)
                ):
                    yield short, nouns


def is_spelled_by(short, nouns):
    """Most such words are other compounds of the same nouns."""
    return sum(len(noun) for noun in nouns if noun in short) + sum(n[:2] in short for n in nouns if len(n) > 2) > 1


def counted(pairs, compounds, words):
    masks, nouns = kept_parts(pairs)
    last = Counter(short[-1] for short, _ in pairs if len(short) > 2)
    usual = Counter(word[-1] for word in words)
    telling = (s for s, n in last.items() if n >= LEAST_COUNT and n / last.total() > LIFT * usual[s] / len(words))
    endings = "".join(sorted(telling))
    return {"masks": masks, "nouns": nouns, "heads": heads(pairs, compounds), "endings": endings}


def main(path):
    documents = cnsearch.Index.open(path)._current().interpreter.names.documents
    segments, anything = [live.segment for live in documents.segments], TermPattern((("가", "힣"),), shortest=4)
    common = {name for segment in segments for _, name in segment.commonest("compound", anything, COMPOUNDS)}
    common |= {segment.title(number).replace(" ", "") for segment in segments for number in range(segment.count)}
    names = [tuple(nouns_of(documents, name)) for name in sorted(common) if is_hangul(name) and not is_held_out(name)]
    names = [nouns for nouns in names if len(nouns) > 1]
    words = [word for _, word in segments[0].commonest("noun", anything._replace(shortest=3), COMPOUNDS)]
    defined = {(short, name) for short, name in defined_abbreviations(documents.segments) if not is_held_out(name)}
    pairs = seeds = {(short, tuple(own)) for short, name in defined if len(own := nouns_of(documents, name)) > 1}
    for _ in range(BOOTSTRAPS):
        found = sorted(
            mined(documents, Patterns(**counted(sorted(pairs), names, words)), names), key=lambda p: len(p[1])
        )
        pairs = seeds | set(dict(found).items())
        print(f"{len(seeds):,} seeds and {len(names):,} names give {len(pairs):,} pairs.")
    text = json.dumps(counted(sorted(pairs), names, words), ensure_ascii=False, sort_keys=True, separators=(",", ":"))
    (DATA / "abbreviations.json").write_text(f"{text}\n", encoding="utf-8")


if __name__ == "__main__":
    main(sys.argv[1])
