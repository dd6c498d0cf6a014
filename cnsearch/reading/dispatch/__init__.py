"""Choosing the reader of a file, and running it within limits."""
