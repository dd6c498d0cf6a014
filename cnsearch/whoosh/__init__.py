"""cnsearch's analyzer and p-norm weighting, for use in any Whoosh schema and searcher."""

from cnsearch.whoosh.pickled import CompoundAnalyzer
from cnsearch.whoosh.weighting import PNormQuery, PNormWeighting

__all__ = ["CompoundAnalyzer", "PNormQuery", "PNormWeighting"]
