"""The second step of the default ranking: more operands of the AND, measured in a fixed number of first hits.

Other hits have the value 0 in all of them. So none overtakes a first hit, and every page continues the one before.
"""

from libc.math cimport pow, rint
from libc.stdint cimport int64_t

from cnsearch.analysis.fields cimport FIELD_COUNT, TEXT_FIELD_COUNT, TITLE_GRAM_FIELD
from cnsearch.native.bits cimport low_bits
from cnsearch.native.memory cimport Numbers, append, no_numbers, sort, take, take_zeros
from cnsearch.native.stops cimport spend
from cnsearch.retrieval.occurrences cimport Gathering, Standing, gather_term, start_gathering
from cnsearch.storage.inverted.contents cimport lengths_of
from cnsearch.storage.inverted.cursor cimport position_at

from cnsearch.ranking.constants import CONSTANTS
from cnsearch.ranking.second_step import Operand
from cnsearch.ranking.weights import LABEL, LEAD, NEARNESS, TITLE_SHARE

cdef enum:
    WHOLE = 1 << 20  # A term's share of the query is a whole number of these parts, so that sums are exact.
    ROW_BITS = 24  # The start of an occurrence has its position, and the row of its term.

cdef struct Role:  # Of a term.
    int share
    double key_share  # for a term of a searchable value
    int inside  # how many of its occurrences the current window has
    bint is_in_title, is_keyword, is_label


cdef int prepare(Evidence *evidence, Scope scope, second_step) except -1:
    evidence.nearness.weight, evidence.title_share.weight = second_step.nearness, second_step.title_share
    evidence.lead.weight, evidence.label.weight = second_step.lead, second_step.label
    evidence.near_letters, evidence.far_letters = int(CONSTANTS["near_letters"]), int(CONSTANTS["far_letters"])
    evidence.lead_letters, evidence.title_lead = CONSTANTS["lead_letters"], CONSTANTS["title_lead"]
    evidence.least_near_share = CONSTANTS["least_near_share"]
    evidence.keyword_count, evidence.all_shares = len(second_step.keywords), 0
    evidence.keywords = <Keyword *>take(&scope.work.scratch, evidence.keyword_count * sizeof(Keyword))
    for at in range(evidence.keyword_count):
        evidence.keywords[at].row, evidence.keywords[at].label = second_step.keywords[at]
    return 0


cdef int64_t _densest(const Numbers *starts, Role *roles, int64_t reach) noexcept nogil:
    """The greatest share of distinct terms that start within ``reach`` letters."""
    cdef int64_t total = 0, most = 0
    cdef Py_ssize_t first = 0
    for start in starts.items[:starts.size]:
        while <int64_t>((start >> ROW_BITS) - (starts.items[first] >> ROW_BITS)) >= reach:
            role, first = &roles[starts.items[first] & low_bits(ROW_BITS)], first + 1
            role.inside -= 1
            total -= 0 if role.inside else role.share
        role = &roles[start & low_bits(ROW_BITS)]
        total += 0 if role.inside else role.share
        role.inside += 1
        most = max(most, total)
    for start in starts.items[first:starts.size]:
        roles[start & low_bits(ROW_BITS)].inside = 0
    return most


cdef double _lead(const Evidence *evidence, const Standing *standing, const Role *roles, const Hit *hit) noexcept nogil:
    """How early the query's terms first stand in the text. The title's positions come after the text's.

    A searchable value counts as the very start, by the weight of its key.
    """
    cdef double total = 0, in_keys = 0, early
    cdef int64_t letters = 0
    contents = hit.part.contents
    for at in range(contents.first_sentences[hit.document], contents.first_sentences[hit.document + 1]):
        letters += contents.sentences[at].letters
    while standing:
        first, last = position_at(&standing.run, 0), position_at(&standing.run, standing.run.size - 1)
        early = 1 / (1 + first / evidence.lead_letters) if first <= letters else 0
        total += roles[standing.row].share * max(early, evidence.title_lead if last > letters else 0)
        in_keys, standing = in_keys + roles[standing.row].key_share, standing.next
    return min(total / max(evidence.all_shares, 1) + in_keys, 1.0)


cdef double _nearness(const Evidence *evidence, const Standing *standing, Role *roles, Numbers *starts) except -1 nogil:
    """How much of the query stands within a few words, within a few sentences, and anywhere. The first counts twice."""
    cdef double anywhere = 0, whole = max(evidence.all_shares, 1)
    starts.size = 0
    while standing:
        if share := roles[standing.row].share:
            anywhere += share
            for at in range(standing.run.size):
                append(starts, position_at(&standing.run, at) << ROW_BITS | standing.row)
        standing = standing.next
    sort(starts)
    near, far = _densest(starts, roles, evidence.near_letters), _densest(starts, roles, evidence.far_letters)
    return (2 * pow(near / whole, 3) + pow(far / whole, 3) + pow(anywhere / whole, 3)) / 4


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
    gathering.is_strict = True
    for term in terms[:scope.term_count]:
        role = &roles[term.row]
        if evidence.nearness.weight + evidence.lead.weight and term.field < TEXT_FIELD_COUNT:
            if term.sought >= evidence.least_near_share * evidence.unit:
                role.share = <int>rint(term.sought / evidence.unit * WHOLE)
        role.key_share = term.sought / evidence.unit if term.field >= FIELD_COUNT else 0
        role.is_in_title = term.field == TITLE_GRAM_FIELD and term.sought > 0
        evidence.all_shares, has_title = evidence.all_shares + role.share, has_title | role.is_in_title
        if role.share or role.key_share or role.is_in_title or (has_label and (role.is_keyword or role.is_label)):
            gather_term(&gathering, term)
    evidence.nearness.weight *= evidence.all_shares > 0
    evidence.lead.weight *= evidence.all_shares > 0
    evidence.title_share.weight *= has_title
    evidence.label.weight *= has_label
    gains, starts = <double *>take(scratch, 4 * count * sizeof(double)), no_numbers(scratch)
    evidence.nearness.gains, evidence.lead.gains = gains, gains + count
    evidence.title_share.gains, evidence.label.gains = gains + 2 * count, gains + 3 * count
    for at in range(count):
        standings = gathering.firsts[at]
        evidence.nearness.gains[at] = _nearness(evidence, standings, roles, &starts)
        evidence.lead.gains[at] = _lead(evidence, standings, roles, &hits[at])
        evidence.title_share.gains[at] = pow(_title_share(standings, roles, &hits[at]), 4)
        evidence.label.gains[at] = _is_named(standings, roles, keywords)
        spend(&scope.work.deadline, starts.size)
    return 0


cdef list operands_of(const Evidence *evidence, int count):
    cdef const Measure *measures[4]
    measures[:] = [&evidence.nearness, &evidence.lead, &evidence.title_share, &evidence.label]
    operands = []
    for at, name in enumerate((NEARNESS, LEAD, TITLE_SHARE, LABEL)):
        if measures[at].weight:
            gains = [gain for gain in measures[at].gains[:count]]
            operands.append(Operand(name, "", measures[at].weight * evidence.unit, gains))
    return operands
