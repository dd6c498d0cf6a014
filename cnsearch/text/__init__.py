"""Characters: normalisation, Hanja readings and the terms that need no tagger."""
