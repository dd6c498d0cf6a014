"""Why a document got its score."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from math import sqrt

from cnsearch.analysis.fields import COMPOUND, TITLE
from cnsearch.model.rules import Rule
from cnsearch.query.nodes import Either, Group, Node, Not, Otherwise, Preferred, Required, Words
from cnsearch.ranking.evidence import Evidence
from cnsearch.ranking.pnorm import MAX_SUMMED_P, from_gain, gain
from cnsearch.ranking.scorer import Scorer
from cnsearch.ranking.weighting import Collection
from cnsearch.storage.terms import PREFIX


@dataclass(frozen=True)
class TermShare:
    """One query term's part in a score, or that of a kind of evidence such as ``nearness``."""

    field: str
    """The field that has the term, or the kind of evidence."""
    term: str
    """The term as it is indexed, or the name of the evidence."""
    frequency: int
    """In the document. For evidence, 1 if there is any."""
    documents: int
    """How many documents have the term."""
    query_weight: float
    """q in the p-norm."""
    document_weight: float
    """d in the p-norm, from 0 to 1."""
    share: float
    """Of Σ qᵖ gain(d), the sum that the score rises with. The shares add up to 1, unless a NOT has some."""
    rule: Rule | None
    """For a compound, the rule that formed it in the document."""


@dataclass(frozen=True)
class Explanation:
    """Why a document has its score for a query."""

    id: str
    """The document's id."""
    score: float
    """The same score that a search gives it."""
    matched: bool
    """Whether it is a hit."""
    terms: tuple[TermShare, ...]
    """The largest share first; the query's terms that the document lacks come last."""


def _divide(share: float, parts: list[float]) -> list[float]:
    return [share * part / (sum(parts) or 1) for part in parts]


def shares(
    scorer: Scorer, node: Node | None, number: int, rules: Mapping[str, Rule], share: float = 1.0
) -> Iterator[TermShare]:
    """Divide ``share`` among the terms below ``node``, at each operator as its own formula does."""
    weighting = scorer.weighting
    p = min(weighting.ranking.p, MAX_SUMMED_P)
    match node:
        case Words():
            rows = []
            for term, q in weighting.terms(node).items():
                documents, frequencies = scorer.conditions.postings_of(term)
                at = next(iter((documents == number).nonzero()[0]), None)
                tf, d = (0, 0.0) if at is None else (int(frequencies[at]), float(scorer.document_weights(term)[at]))
                rows.append((term, tf, q, d))
            parts = _divide(share, [q**p * gain(weighting.ranking.operator, d, p) for _, _, q, d in rows])
            for ((field, text), tf, q, d), part in zip(rows, parts, strict=True):
                rule = rules.get(text) if tf and field in (COMPOUND, TITLE) else None
                yield TermShare(
                    field, text.replace(PREFIX, "*"), tf, weighting.collection.containing[field, text], q, d, part, rule
                )
        case Group(operator, children):
            gains = [weighting.node(c) ** p * gain(operator, float(scorer.evaluate(c)[0][number]), p) for c in children]
            for child, part in zip(children, _divide(share, gains), strict=True):
                if not isinstance(child, Not):
                    yield from shares(scorer, child, number, rules, part)
        case Either(children):
            best = max(children, key=lambda child: float(scorer.evaluate(child)[0][number]))
            yield from shares(scorer, best, number, rules, share)
        case Otherwise(first, second):
            yield from shares(scorer, first if scorer.evaluate(first)[1][number] else second, number, rules, share)
        case Required(_, scored) | Preferred(scored):
            yield from shares(scorer, scored, number, rules, share)


def counted_within(terms: Sequence[TermShare], allowed: Collection) -> tuple[TermShare, ...]:
    """Say nothing of documents outside a filter: not how many have a term, nor that any has."""
    counts = {(field, text.replace(PREFIX, "*")): count for (field, text), count in allowed.containing.items()}
    recounted = (replace(term, documents=counts.get((term.field, term.term), min(term.frequency, 1))) for term in terms)
    return tuple(term for term in recounted if term.documents)


def with_evidence(terms: list[TermShare], score: float, evidence: Evidence, at: int | None) -> tuple[TermShare, ...]:
    """Add the operands of the second step to terms that gave ``score``. ``at`` is a place among the first hits."""
    gains = [0.0 if at is None else operand.gains.item(at) for operand in evidence.operands]
    sums = [operand.weight * each for operand, each in zip(evidence.operands, gains, strict=True)]
    if sums:
        own, *parts = _divide(1, [evidence.base * gain("and", score, 2), *sums])
        terms = [replace(term, share=term.share * own) for term in terms]
        terms += [
            TermShare(
                field,
                text or field,
                int(each > 0),
                documents,
                sqrt(weight),
                from_gain("and", each, 2).item(),
                part,
                None,
            )
            for (field, text, weight, _, documents), each, part in zip(evidence.operands, gains, parts, strict=True)
        ]
    return tuple(sorted(terms, key=lambda term: (-term.share, -term.query_weight)))
