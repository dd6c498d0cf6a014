"""The English tagger: closed classes from a list, and open classes from what bootstrapping learned."""

cimport cython

from cnsearch.tagging.morphemes cimport Morpheme, Stretch
from cnsearch.text.letters cimport exact

import re

from cnsearch.tagging.english_words import EDGE_TAG, OPEN_CLASSES, TOKEN, closed_class, is_acronym, shape, suffix_priors
from cnsearch.tagging.language import language
from cnsearch.tagging.morphemes import EDGE
from cnsearch.tagging.stemmer import stem

cdef enum:
    CACHED_TOKENS = 100_000
    OPEN_COUNT = 4
    LONGEST_ABBREVIATION = 4  # in ``TOKEN``

cdef double SURE = 0.98
_PIECE = re.compile(r"[^\W\d_]{2,}|[0-9]{2,}")


@cython.final
@cython.no_gc
cdef class _Word:
    cdef str token
    cdef str tag  # the likeliest out of context
    cdef bint is_unsure  # whether context has a say
    cdef bint precedes_sentence
    cdef double shares[OPEN_COUNT]
    cdef dict morphemes  # under each tag that it has had


cdef list _tokens(str text, list starts):
    """``TOKEN.findall``, with where each starts. Most are letters and perhaps a mark, which need no pattern."""
    cdef Py_ssize_t start = 0, end, size = len(text)
    cdef bint after_break, has_mark
    tokens = []
    while start < size:
        end = start
        while end < size and "a" <= <Py_UCS4>(<unsigned int>text[end] | 32) <= "z":
            end += 1
        has_mark = end < size and (text[end] in ",;:)" or (text[end] == "." and end - start > LONGEST_ABBREVIATION))
        if end + has_mark == size or text[end + has_mark] == " ":
            if end > start:
                tokens.append(text[start:end])
                starts.append(start)
            if has_mark:
                tokens.append(text[end:end + 1])
                starts.append(end)
            end += has_mark
        else:
            after_break = False
            while end < size and (text[end] != " " or after_break):  # a blank line may have spaces
                after_break, end = text[end] == "\n" or text[end] == " ", end + 1
            for match in TOKEN.finditer(text, start, end):
                tokens.append(match[0])
                starts.append(match.start())
        start = end + 1
    return tokens


@cython.final
cdef class EnglishTagger:
    """``lexicon`` has ``words``, each with its share of each open class, and the ``rules`` that weigh contexts."""

    cdef object lexicon
    cdef dict shares, rules, inner, opening

    def __init__(self, lexicon):
        self.lexicon, self.rules, self.inner, self.opening = lexicon, {}, {}, {}
        for context, weights in lexicon.get("rules", {}).items():
            left, right = context.split()
            self.rules.setdefault(left, {})[right] = weights

    cdef _Word _word(self, str token, bint opens_sentence):
        cdef dict known = self.opening if opens_sentence else self.inner
        cdef _Word word = known.get(token)
        if word is not None:
            return word
        word = _Word.__new__(_Word)
        word.token, word.morphemes, word.tag = token, {}, None if is_acronym(token) else closed_class(token)
        if word.tag is None:
            if self.shares is None:
                groups = [(_shares(key), words.split()) for key, words in self.lexicon.get("words", {}).items()]
                self.shares = {each: shares for shares, words in groups for each in words}
            form = shape(token, opens_sentence=opens_sentence)
            prior = suffix_priors()[form]
            shares = prior if form == "Capital" else self.shares.get(token.lower(), prior)
            word.shares = shares
            word.tag, word.is_unsure = OPEN_CLASSES[shares.index(max(shares))], max(shares) < SURE
        word.precedes_sentence = word.tag in (EDGE_TAG, "OPEN")
        if len(known) >= CACHED_TOKENS:
            known.clear()
        known[token] = word
        return word

    cdef list _words(self, tokens):
        cdef bint opens_sentence = True
        words = []
        for token in tokens:
            word = self._word(exact(token), opens_sentence)
            words.append(word)
            opens_sentence = word.precedes_sentence
        return words

    cdef list _tags(self, list words):
        """An ambiguous word takes the class that its rule <left X right> favours."""
        cdef str tag = EDGE_TAG
        cdef dict by_right
        cdef double most, score
        tags = []
        for at in range(len(words)):
            word = <_Word>words[at]
            by_right, tag = self.rules.get(tag) if word.is_unsure else None, word.tag
            if by_right and (weights := by_right.get((<_Word>words[at + 1]).tag if at + 1 < len(words) else EDGE_TAG)):
                most = -1
                for kind in range(<int>OPEN_COUNT):
                    score = word.shares[kind] * <double>weights[kind]
                    if score > most:
                        most, tag = score, OPEN_CLASSES[kind]
            tags.append(tag)
        return tags

    def tags(self, tokens):
        """One tag for each token."""
        return self._tags(self._words(tokens))

    def tag(self, text, int base=0):
        """``base`` is added to the offsets."""
        cdef tuple morphemes
        cdef int start
        starts, stretch = [], Stretch(language("en"), [EDGE], [(base, base)])
        words = self._words(_tokens(exact(text), starts))
        tags = self._tags(words)
        for at in range(len(words)):
            word, start = <_Word>words[at], base + starts[at]
            morphemes = word.morphemes.get(tags[at])
            if morphemes is None:
                morphemes = word.morphemes[tags[at]] = _morphemes(word.token, tags[at])
            if len(morphemes) == 1:
                stretch.add(<Morpheme>morphemes[0], start, start + len(word.token))
                continue
            for morpheme, piece in zip(morphemes, word.token.split("-")):
                stretch.add(morpheme, start, start + len(piece))
                start += len(piece) + 1
        stretch.add(EDGE, base + len(text), base + len(text))
        return stretch


cdef tuple _morphemes(str token, str tag):
    english = language("en")
    if tag not in OPEN_CLASSES:
        return (english.morpheme(token.lower().strip() or "¶", tag),)
    if "-" in token:  # information-retrieval is two nouns, and state-of-the-art has its function words
        return tuple([_morphemes(piece, closed_class(piece) or "N")[0] for piece in token.split("-")])
    parts = () if token.isalpha() else tuple([stem(piece) for piece in _PIECE.findall(token) if piece != token])
    return (english.morpheme(stem(token.replace(".", "")), tag, parts),)


cdef list _shares(str key):
    return [max(int(percent), 0.2) / 100.0 for percent in key.split()]
