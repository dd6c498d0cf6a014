"""The second step of the default ranking: more operands of the AND, measured in a fixed number of first hits.

Other hits have the value 0 in all of them. So none overtakes a first hit, and every page continues the one before.
"""

from libc.math cimport pow, rint
from libc.stdint cimport int64_t

from cnsearch.analysis.fields cimport TEXT_FIELD_COUNT, TITLE_GRAM_FIELD
from cnsearch.native.bits cimport low_bits
from cnsearch.native.memory cimport Numbers, append, no_numbers, sort, take, take_zeros
from cnsearch.native.stops cimport spend
from cnsearch.retrieval.occurrences cimport Gathering, Standing, gather_term, start_gathering
from cnsearch.storage.inverted.contents cimport lengths_of
from cnsearch.storage.inverted.cursor cimport position_at

from cnsearch.ranking.constants import CONSTANTS
from cnsearch.ranking.second_step import Operand
from cnsearch.ranking.weights import LABEL, NEARNESS, TITLE_SHARE

cdef enum:
    WHOLE = 1 << 20  # A term's share of the query is a whole number of these parts, so that sums are exact.
    SHARE_BITS = 22  # An event has a position, whether a stretch starts there, and the share of its term.
    STARTS = 1 << SHARE_BITS

cdef struct Role:  # Of a term.
    int near_share
    bint is_in_title, is_keyword, is_label


cdef int prepare(Evidence *evidence, Scope scope, second_step) except -1:
    evidence.nearness.weight, evidence.title_share.weight = second_step.nearness, second_step.title_share
    evidence.label.weight, evidence.keyword_count = second_step.label, len(second_step.keywords)
    evidence.near_letters, evidence.least_near_share = int(CONSTANTS["near_letters"]), CONSTANTS["least_near_share"]
    evidence.keywords = <Keyword *>take(&scope.work.scratch, evidence.keyword_count * sizeof(Keyword))
    for at in range(evidence.keyword_count):
        evidence.keywords[at].row, evidence.keywords[at].label = second_step.keywords[at]
    return 0


cdef int64_t _densest(const Standing *standing, const Role *roles, int reach, Numbers *events) except -1 nogil:
    """The greatest share of distinct terms that start within ``reach`` letters."""
    cdef int64_t total = 0, most = 0, end
    events.size = 0
    while standing:
        share, end = roles[standing.row].near_share, -1
        for at in range(standing.run.size if share else 0):
            position = position_at(&standing.run, at)
            if position <= end:
                events.size -= 1  # the term's last stretch goes on
            else:
                append(events, position << SHARE_BITS + 1 | STARTS | share)
            end = position + reach
            append(events, end << SHARE_BITS + 1 | share)
        standing = standing.next
    sort(events)
    for event in events.items[:events.size]:
        share = event & low_bits(SHARE_BITS)
        total += share if event & STARTS else -share
        most = max(most, total)
    return most


cdef double _title_share(const Standing *standing, const Role *roles, const Hit *hit) noexcept nogil:
    """How much of the title the query covers."""
    cdef double matched = 0
    while standing:
        matched, standing = matched + (standing.run.size if roles[standing.row].is_in_title else 0), standing.next
    return min(matched / max(<double>lengths_of(hit.part.contents, hit.document)[TITLE_GRAM_FIELD], 1.0), 1.0)


cdef bint _is_named(const Standing *standing, const Role *roles, int keywords) noexcept nogil:
    """A few keywords name a document if it has them all, and its text begins with their number: 민법 750조."""
    cdef bint has_label = False
    while standing:
        has_label |= roles[standing.row].is_label and position_at(&standing.run, 0) <= 1
        keywords, standing = keywords - roles[standing.row].is_keyword, standing.next
    return has_label and not keywords


cdef int measure(Evidence *evidence, Scope scope, double base, const Hit *hits, int count) except -1 nogil:
    """``base`` is q² of the query itself."""
    cdef Gathering gathering
    cdef int64_t all_shares = 0
    cdef int keywords = 0
    cdef bint has_title = False, has_label = False
    scratch, terms = &scope.work.scratch, scope.terms
    roles, evidence.unit = <Role *>take_zeros(scratch, scope.term_count * sizeof(Role)), 0
    for term in terms[:scope.term_count]:
        evidence.unit += term.sought if term.field < TEXT_FIELD_COUNT else 0
    evidence.unit = evidence.unit or base
    for keyword in evidence.keywords[:evidence.keyword_count]:
        if terms[keyword.row].sought and not roles[keyword.row].is_keyword:
            roles[keyword.row].is_keyword, keywords = True, keywords + 1
            if keyword.label >= 0 and terms[keyword.label].sought:
                roles[keyword.label].is_label = has_label = True
    start_gathering(&gathering, hits, count)
    for term in terms[:scope.term_count]:
        role = &roles[term.row]
        if evidence.nearness.weight and term.field < TEXT_FIELD_COUNT:
            if term.sought >= evidence.least_near_share * evidence.unit:
                role.near_share = <int>rint(term.sought / evidence.unit * WHOLE)
        role.is_in_title = term.field == TITLE_GRAM_FIELD and term.sought > 0
        all_shares, has_title = all_shares + role.near_share, has_title | role.is_in_title
        if role.near_share or role.is_in_title or (has_label and (role.is_keyword or role.is_label)):
            gather_term(&gathering, term)
    evidence.nearness.weight *= all_shares > 0
    evidence.title_share.weight *= has_title
    evidence.label.weight *= has_label
    gains, events = <double *>take(scratch, 3 * count * sizeof(double)), no_numbers(scratch)
    evidence.nearness.gains, evidence.title_share.gains, evidence.label.gains = gains, gains + count, gains + 2 * count
    for at in range(count):
        standings = gathering.firsts[at]
        near = _densest(standings, roles, evidence.near_letters, &events) / <double>max(all_shares, 1)
        evidence.nearness.gains[at] = near * near
        evidence.title_share.gains[at] = pow(_title_share(standings, roles, &hits[at]), 4)
        evidence.label.gains[at] = _is_named(standings, roles, keywords)
        spend(&scope.work.deadline, events.size)
    return 0


cdef list operands_of(const Evidence *evidence, int count):
    cdef const Measure *measures[3]
    measures[0], measures[1], measures[2] = &evidence.nearness, &evidence.title_share, &evidence.label
    operands = []
    for at, name in enumerate((NEARNESS, TITLE_SHARE, LABEL)):
        if measures[at].weight:
            gains = [gain for gain in measures[at].gains[:count]]
            operands.append(Operand(name, "", measures[at].weight * evidence.unit, gains))
    return operands
