# The p-norm model (Fox 1983; Salton, Fox and Wu 1983). Values lie in [0, 1].
#
#     OR  = (Σ qᵖ dᵖ / Σ qᵖ)^(1/p)
#     AND = 1 − (Σ qᵖ (1 − d)ᵖ / Σ qᵖ)^(1/p)
#
# The formulas are inline, so that the scorer's loops run these very lines. A sum starts at 0, and takes one operand at
# a time.

from libc.math cimport INFINITY, pow, sqrt

cdef enum:
    # Above this, 1 − (1 − d)ᵖ rounds to 1 for strong matches, so ``gain`` no longer tells them apart.
    MOST_SUMMED_P = 4


cdef inline double power(double x, double p) noexcept nogil:
    return x * x if p == 2 else pow(x, p)


cdef inline double root(double x, double p) noexcept nogil:
    return sqrt(x) if p == 2 else pow(x, 1 / p)


cdef inline double add_to_norm(double total, double x, double p) noexcept nogil:
    """For (Σ xᵖ)^(1/p). At a high p the total is the norm so far, which neither overflows nor underflows."""
    if p <= MOST_SUMMED_P:
        return total + power(x, p)
    cdef double high = max(total, x)
    return high if p == INFINITY or not high else high * root(1 + power(min(total, x) / high, p), p)


cdef inline double norm_of(double total, double p) noexcept nogil:
    return root(total, p) if p <= MOST_SUMMED_P else total


cdef inline double add_operand(double total, bint is_and, double q, double d, double p) noexcept nogil:
    return add_to_norm(total, q * (1 - d if is_and else d), p)


cdef inline double pnorm_of(double total, bint is_and, double weight, double p) noexcept nogil:
    """``weight`` is the norm of all the operands' q."""
    if not weight:
        return 0
    cdef double mean = min(norm_of(total, p) / weight, 1.0)
    return 1 - mean if is_and else mean


cdef inline double gain(bint is_and, double d, double p) noexcept nogil:
    """What a term adds for each unit of qᵖ. It is 0 for an absent term, so a flat query is one sum over postings."""
    return 1 - power(1 - d, p) if is_and else power(d, p)


cdef inline double from_gain(bint is_and, double mean_gain, double p) noexcept nogil:
    """The p-norm value of Σ qᵖ gain / Σ qᵖ. It rises with that sum, so the sum alone orders documents."""
    mean_gain = min(mean_gain, 1.0)
    return 1 - root(1 - mean_gain, p) if is_and else root(mean_gain, p)
