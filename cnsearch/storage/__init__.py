"""Index files: segments of posting arrays, and the commits that publish them."""

from cnsearch.compiled import prefer_compiled

prefer_compiled(__name__, __path__)
