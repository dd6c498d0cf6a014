"""Korean negates a verb before it (안 와요, 못 와요) or after it (오지 않아요). All of these get one term."""

from collections.abc import Sequence

from cnsearch.tagging.morphemes import Morpheme

NEGATION = "negation"
"""The source of its tokens."""
NOT = "¬"
"""Starts their terms."""

_ADVERBS = "안", "못"
_AUXILIARIES = "않", "못하", "아니하", "말"
_VERB_TAGS = "VV", "VA", "VX", "XSV", "XSA"
_LIGHT_VERBS = "하", "되", "못하", "안되"
"""작동 안 됨 and 작동하지 않음 say the same."""


def _term(verb: Morpheme) -> str:
    """The tagger reads one verb as 돌 or 돌아, and as 켜 or 켜지."""
    form = verb.form[:-1] if verb.form[1:].endswith(("아", "어", "지")) else verb.form
    return NOT + (_LIGHT_VERBS[0] if form in _LIGHT_VERBS else form)


def negated(morphemes: Sequence[Morpheme], at: int) -> tuple[str, int, int] | None:
    """For a negative morpheme: the term of the verb that it negates, and the first and last morpheme of the two."""
    form, following = morphemes[at].form, morphemes[at + 1]
    ending = at - 1 - morphemes[at - 1].tag.startswith("J")  # 오지는 않아요
    is_auxiliary = form in _AUXILIARIES or (form == "못" and following.form == "하")
    if is_auxiliary and ending > 1 and morphemes[ending].form == "지":
        verb = ending - 1 - (morphemes[ending - 1].tag == "EP")
        verb -= morphemes[verb].form == "지" and morphemes[verb - 1].tag == "VV"  # the tagger's 켜지 before 지
        if morphemes[verb].tag in _VERB_TAGS:
            return _term(morphemes[verb]), verb, at + (form == "못")
    if form in _ADVERBS and following.tag in _VERB_TAGS:
        is_whole = at + 4 < len(morphemes) and morphemes[at + 4].form == "지" and morphemes[at + 3].tag == "VV"
        return _term(morphemes[at + 3] if is_whole else following), at, at + 1
    return (_term(morphemes[at]), at, at) if form in _LIGHT_VERBS else None
