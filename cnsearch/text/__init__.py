"""Characters: normalisation, Hanja readings and the terms that need no tagger."""

from cnsearch.compiled import prefer_compiled

prefer_compiled(__name__, __path__)
