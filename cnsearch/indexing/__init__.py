"""Changing an index: transactions, worker processes, merging, and keeping up with files."""
