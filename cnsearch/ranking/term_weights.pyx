"""Term weights: d in [0, 1] for a term in a document, and q for a term in a query. Those for d are in the ``.pxd``."""

from libc.math cimport pow, sqrt

from cnsearch.analysis.fields import TITLE, TITLE_GRAM
from cnsearch.analysis.schema import KEY, KEY_GRAM
from cnsearch.ranking.constants import CONSTANTS
from cnsearch.ranking.weights import WEIGHTS

cdef double USUAL_LENGTH = 100  # The mean length of a field in which ``text_slope`` is the slope.


cdef Saturation saturation(str field, double mean_length) except *:
    """Words repeat more in longer texts. There it takes more occurrences to count in full, and length matters more."""
    cdef Saturation made
    made.intercept, made.longest = CONSTANTS["intercept"], <double>CONSTANTS["longest"] * mean_length
    if field == TITLE or field == TITLE_GRAM:
        made.slope = CONSTANTS["title_slope"]
    elif field.startswith((KEY, KEY_GRAM)):
        made.intercept, made.slope = CONSTANTS["key_intercept"], 0
    else:
        made.slope = <double>CONSTANTS["text_slope"] * pow(max(mean_length, 1.0) / USUAL_LENGTH, CONSTANTS["growth"])
    made.slope /= mean_length or 1
    return made


cpdef double saturating_idf(double containing, double documents) noexcept nogil:
    """Robertson and Spärck Jones's, kept positive."""
    return log(1 + (documents - containing + 0.5) / (containing + 0.5))


cdef inline double ntc(double frequency, double containing, double documents) noexcept nogil:
    """Natural tf × idf. The cosine factor is the same for all of a query's terms, and cancels in the p-norm."""
    return frequency * log(documents / containing)


cdef double weight_in_query(
    const Weighting *weighting, double factor, double frequency, double containing
) noexcept nogil:
    """q for a term that the query has ``frequency`` times, and ``containing`` (at least 1) documents have.

    ``factor`` is the weight of its field, times those of its traits.
    """
    if weighting.scheme == ATN_NTC:
        return factor * ntc(frequency, containing, weighting.documents)
    return sqrt(factor * pow(frequency, weighting.repeat_power) * saturating_idf(containing, weighting.documents))


def query_weight(ranking, double factor, double frequency, double containing, double documents):
    cdef Weighting weighting
    weighting.scheme, weighting.documents = WEIGHTS.index(ranking.weights), documents
    weighting.repeat_power = CONSTANTS["repeat_power"]
    return weight_in_query(&weighting, factor, frequency, containing)


def saturating_weight(str field, double frequency, double length, double mean_length):
    cdef Saturation own = saturation(field, mean_length)
    return saturating(&own, frequency, length)


def atn_weight(double frequency, double max_frequency, double containing, double documents):
    return atn(frequency, max_frequency, containing, documents)
