"""Compound indexing rules (Kwak et al. 2000, Table 5)."""

from dataclasses import dataclass

ANY = "*"
"""A front or rear condition that every tag meets."""


@dataclass(frozen=True, slots=True)
class Rule:
    """Where ``tags`` stand between ``front`` and ``rear``, the nouns at ``positions`` (from 0) form a compound."""

    front: str
    tags: tuple[str, ...]
    rear: str
    positions: tuple[int, ...]
    precision: float = 0.0

    def __str__(self) -> str:
        positions = " ".join(str(position + 1) for position in self.positions)
        return f"{self.front} | {' '.join(self.tags)} | {self.rear} | {positions}"


Candidate = tuple[str, tuple[str, ...], Rule, int]
"""A compound's term, its nouns, the rule that made it, and the index of the rule's first morpheme.

A plain tuple: indexing makes more than one for each word of text.
"""
