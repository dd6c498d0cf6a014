"""The hot loops of searching and building, as functions over arrays.

``NAME.py`` is the reference, in numpy, and documents the interface. ``NAME_c.py`` is the same in typed Python, which
Cython compiles to take its place. Both give the same results to the last bit, and raise ``ValueError`` or
``IndexError`` for damaged bytes.
"""

from cnsearch.compiled import prefer_compiled

prefer_compiled(__name__, __path__)
