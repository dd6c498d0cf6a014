"""The HTTP interface: read-only JSON routes over the public Python API, and one search page."""
