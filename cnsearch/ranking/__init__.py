"""The p-norm model over posting arrays."""
