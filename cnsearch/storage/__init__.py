"""Index files: segments of posting arrays, and the commits that publish them."""
