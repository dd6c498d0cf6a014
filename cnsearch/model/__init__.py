"""What is learned: rules with their precision, compound statistics, and the file that holds them."""

from cnsearch.compiled import prefer_compiled

prefer_compiled(__name__, __path__)
