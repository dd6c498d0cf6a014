"""Taggers, and the small table that describes each language to the rule learner."""

from cnsearch.compiled import prefer_compiled

prefer_compiled(__name__, __path__)
