"""The HTTP interface: JSON routes over the public Python API, and one search page."""
