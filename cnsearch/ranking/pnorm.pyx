"""The formulas of ``pnorm.pxd``, for Python."""

MAX_SUMMED_P = <double>MOST_SUMMED_P


def norm(values, double p):
    cdef double total = 0
    for value in values:
        total = add_to_norm(total, value, p)
    return norm_of(total, p)


def pnorm(operator, values, weights, double p):
    cdef double total = 0
    for q, d in zip(weights, values, strict=True):
        total = add_operand(total, operator == "and", q, d, p)
    return pnorm_of(total, operator == "and", norm(weights, p), p)


def gain_of(operator, double d, double p):
    return gain(operator == "and", d, p)


def value_of_gain(operator, double mean_gain, double p):
    return from_gain(operator == "and", mean_gain, p)
