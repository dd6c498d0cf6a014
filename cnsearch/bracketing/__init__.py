"""Bracketing long noun compounds (Kavuluru and Harris 2012)."""

from cnsearch.compiled import prefer_compiled

prefer_compiled(__name__, __path__)
