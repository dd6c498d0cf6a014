"""Bracketing long noun compounds (Kavuluru and Harris 2012)."""
