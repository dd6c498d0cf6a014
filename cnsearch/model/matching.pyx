"""Matching compound rules against tagged text (Kwak et al. 2000, section 5.1)."""

cimport cython

from cnsearch.native.memory cimport grown
from cnsearch.tagging.morphemes cimport morpheme_at

from cnsearch.model.rules import ANY


@cython.final
cdef class Join:
    """A rule, as compiled code reads it."""

    def __init__(self, rule, int number):
        self.rule, self.number, self.length, self.size = rule, number, len(rule.tags), len(rule.positions)
        self.positions = [*rule.positions, 0][:3]

    cdef tuple nouns(self, list morphemes, int start):
        return tuple([morpheme_at(morphemes, start + at).form for at in self.positions[:self.size]])


@cython.final
cdef class _Branch:
    """A node of a trie over the tags of sub-strings."""

    cdef dict steps
    cdef dict ending  # the numbers of the rules that end here, by their positions and then by their context
    cdef dict chosen  # the joins for each front and then rear context that has been met

    def __init__(self):
        self.steps, self.ending, self.chosen = {}, {}, {}

    cdef list closest(self, list rules, str front, str rear):
        """For each way to join, the rule with the closest context. Exact contexts are sparse, so back off."""
        cdef dict by_rear = self.chosen.get(front)
        if by_rear is None:
            by_rear = self.chosen.setdefault(front, {})
        if (joins := by_rear.get(rear)) is None:
            back_off = (front, rear), (ANY, rear), (front, ANY), (ANY, ANY)
            known = [[by_context[key] for key in back_off if key in by_context] for by_context in self.ending.values()]
            joins = by_rear.setdefault(rear, [Join(rules[found[0]], found[0]) for found in known if found])
        return <list>joins


@cython.final
cdef class RuleMatcher:
    """Finds the compound candidates that a set of rules allows."""

    def __init__(self, rules):
        cdef _Branch branch
        self.rules, self.root = list(rules), _Branch()
        for number, rule in enumerate(self.rules):
            branch = self.root
            for tag in rule.tags[1:]:  # the first is always a noun
                if tag not in branch.steps:
                    branch.steps[tag] = _Branch()
                branch = branch.steps[tag]
            branch.ending.setdefault(rule.positions, {})[rule.front, rule.rear] = number

    cdef Py_ssize_t match(self, Stretch stretch, bytearray matches) except -1:
        """Fill ``matches`` with a ``Match`` for each candidate, and return their number."""
        cdef Py_ssize_t count = 0, end
        morphemes = stretch.morphemes
        for start in range(1, len(morphemes) - 2):
            first = morpheme_at(morphemes, start)
            # A negative item may be a compound's own noun (적용 제외), but no compound reaches across one.
            if not first.is_noun or (first.is_negative and not morpheme_at(morphemes, start + 1).is_noun):
                continue
            branch, front = <_Branch>self.root, morpheme_at(morphemes, start - 1).context
            for end in range(start + 1, len(morphemes) - 1):
                last = morpheme_at(morphemes, end)
                branch = <_Branch>branch.steps.get(last.symbol)
                if branch is None:
                    break
                if branch.ending:
                    for join in branch.closest(self.rules, front, morpheme_at(morphemes, end + 1).context):
                        found, count = <Match *>grown(matches, (count + 1) * sizeof(Match)) + count, count + 1
                        found.start, found.join = start, <PyObject *>join
                if last.is_negative:
                    break
        return count

    def candidates(self, Stretch stretch):
        matches, join_nouns, found = bytearray(), stretch.language.joiner.join, []
        count = self.match(stretch, matches)
        for match in (<Match *>grown(matches, 0))[:count]:
            nouns = (<Join>match.join).nouns(stretch.morphemes, match.start)
            found.append((join_nouns(nouns), nouns, (<Join>match.join).rule, match.start))
        return found
