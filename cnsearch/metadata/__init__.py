"""Filtering, sorting and counting by the values of metadata."""
