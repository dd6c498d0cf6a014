"""A segment's terms, postings and positions, as compiled code writes and reads them. See ``docs/formats.md``."""
