"""The five hand-written patterns of the paper's Table 2. They are only a baseline for experiments."""

from dataclasses import replace

from cnsearch.model.model import Model, grammar_of, model_of
from cnsearch.model.rules import ANY, Rule

PATTERNS = (
    # Noun without case marker / Noun
    ("N N", ANY),
    # Noun with a genitive marker / Noun
    ("N JKG<의> N", ANY),
    # Noun with a nominative or accusative marker / verbal or adjectival noun
    *((f"N {case} N", suffix) for case in ("JKS<가>", "JKO<를>") for suffix in ("XSV", "XSA")),
    # Noun with an adnominal ending / Noun
    *((f"N {suffix} ETM<{ending}> N", ANY) for suffix in ("XSV<하>", "XSV<되>", "XSA<하>") for ending in "ㄴ는ㄹ"),
    # Noun within a predicate particle phrase / Noun
    ("N VCP<이> ETM<ㄴ> N", ANY),
)


def with_handwritten_rules(model: Model) -> Model:
    """``model`` with these patterns in place of its Korean rules. Their precision is nominal: do not use filter H."""
    rules = [Rule(ANY, tuple(tags.split()), rear, (0, tags.count(" ")), 1.0) for tags, rear in PATTERNS]
    grammars = {code: grammar_of(model, code) for code in model.languages}
    return model_of(grammars | {"ko": replace(grammars["ko"], rules=rules)})
