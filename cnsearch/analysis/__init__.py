"""From text to index terms: tag, apply the rules, filter (Kwak et al. 2000, section 5)."""

from cnsearch.compiled import prefer_compiled

prefer_compiled(__name__, __path__)
