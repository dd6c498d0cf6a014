"""Learning a model from a corpus (Kwak et al. 2000, section 4)."""
