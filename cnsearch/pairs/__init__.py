"""Mining related pairs of names by bootstrapping from seeds (Yan et al. 2012)."""
