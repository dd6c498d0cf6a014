from libc.math cimport log

cdef enum Scheme:  # The choices of ``Ranking.weights``, in the order of ``WEIGHTS``.
    SATURATING, ATN_NTC, BINARY

cdef struct Saturation:  # The length normalisation of a field.
    double intercept, slope
    double longest  # the most that a length counts

cdef struct Weighting:  # All that a score depends on, beside the document and the counts of the query's terms.
    Scheme scheme
    double p
    bint is_and  # whether AND joins plain words
    double documents
    double repeat_power
    Saturation *saturations  # for each field

cdef Saturation saturation(str field, double mean_length) except *
cdef double weight_in_query(
    const Weighting *weighting, double factor, double frequency, double containing
) noexcept nogil
cpdef double saturating_idf(double containing, double documents) noexcept nogil


cdef inline double saturating(const Saturation *field, double frequency, double length) noexcept nogil:
    """It is one half at a frequency that rises with the field's length."""
    return frequency / (frequency + (field.intercept + field.slope * min(length, field.longest)))


cdef inline double atn(double frequency, double max_frequency, double containing, double documents) noexcept nogil:
    """Augmented tf × idf (Lee 1995), over the constant log N that brings it into the model's [0, 1].

    A prefix or a phrase may be commoner in a document than any one term is.
    """
    cdef double idf = log(documents / containing) / log(documents) if documents > 1 else 0
    return (0.5 + 0.5 * frequency / max(max_frequency, frequency)) * idf
