"""Measuring retrieval quality on a judged collection."""
