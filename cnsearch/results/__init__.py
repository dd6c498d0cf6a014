"""What a search returns: hits, their snippets and highlights, and explanations of their scores."""
