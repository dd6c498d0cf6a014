from collections.abc import Sequence

from cnsearch.bracketing.trees import Tree
from cnsearch.model.rules import Candidate
from cnsearch.model.statistics import Statistics
from cnsearch.tagging.morphemes import Morpheme

MAX_NOUNS: int

def bracket_run(nouns: Sequence[str], statistics: Statistics) -> Tree: ...
def is_bracketed_out(candidate: Candidate, morphemes: list[Morpheme], statistics: Statistics) -> bool: ...
