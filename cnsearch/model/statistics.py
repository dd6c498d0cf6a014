"""Counts of complete compounds (section 4.1), and the mutual information computed from them (section 4.3)."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from math import log2


def two_noun_mi(p_xy: float, p_x: float, p_y: float) -> float:
    """Church and Hanks 1990."""
    return log2(p_xy / (p_x * p_y))


def three_noun_mi(p_xyz: float, p_x: float, p_y: float, p_z: float, p_xy: float, p_yz: float) -> float:
    """P(x,y,z) over its probability if the nouns are independent, wholly or as a pair and a third.

    The paper cites Su et al. 1994 and gives no formula; this is our reading.
    """
    return log2(p_xyz / (p_x * p_y * p_z + p_x * p_yz + p_xy * p_z))


@dataclass(frozen=True)
class Statistics:
    """How often each noun and compound occurred. Compounds are keyed by their term."""

    total: int
    """Noun occurrences: the denominator of every probability."""
    nouns: Mapping[str, float]
    compounds: Mapping[str, float]
    heads: Mapping[str, float]
    """How often a noun ended a compound."""
    modifiers: Mapping[str, float]
    """How often a noun stood before a compound's head."""
    joiner: str = ""

    def mutual_information(self, term: str, nouns: Sequence[str]) -> float:
        """The MI of the compound ``term`` made of two or three ``nouns``; 0 (independence) if it was never seen."""
        joint = self.compounds.get(term)
        if not joint:
            return 0.0
        total, count = self.total, self.nouns.get
        # A term is also counted when the tagger cut it elsewhere, so a noun may have fewer counts than its compound.
        p_x = max(count(nouns[0], 0), joint) / total
        p_y = max(count(nouns[1], 0), joint) / total
        if len(nouns) == 2:
            return two_noun_mi(joint / total, p_x, p_y)
        p_z = max(count(nouns[2], 0), joint) / total
        p_xy = self.compounds.get(self.joiner.join(nouns[:2]), 0) / total
        p_yz = self.compounds.get(self.joiner.join(nouns[1:]), 0) / total
        return three_noun_mi(joint / total, p_x, p_y, p_z, p_xy, p_yz)
