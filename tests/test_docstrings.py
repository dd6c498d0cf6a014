"""The API reference is made from the docstrings, so they must cover every public name and argument."""

import inspect
import re

import cnsearch


def public_callables():
    for name in cnsearch.__all__[: cnsearch.__all__.index("__version__")]:
        for member, value in vars(owner := getattr(cnsearch, name)).items():
            if member[0] != "_" and isinstance(value, property):
                yield value.fget
            elif member[0] != "_" and inspect.isroutine(value) and callable(getattr(owner, member)):
                yield getattr(owner, member)
    yield from filter(inspect.isfunction, (getattr(cnsearch, name) for name in cnsearch.__all__))


def test_every_public_function_describes_each_argument():
    functions = list(public_callables())
    missing = [
        f"{function.__qualname__}({argument})"
        for function in functions
        for argument in inspect.signature(function).parameters
        if argument != "self" and not re.search(rf"^ +{argument}: \S", function.__doc__ or "", re.M)
    ]
    assert (missing, [each.__qualname__ for each in functions if not each.__doc__]) == ([], [])
    assert cnsearch.Index.search in functions
