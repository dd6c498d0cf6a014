"""Other names for the words of a query: defined, abbreviated, sounded out, or spelled in another way."""
