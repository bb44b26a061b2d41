# The irrational functions. Each series is summed in interval arithmetic from an interval around its tail, so
# there is no rounding error to count. Of the C library only `sqrt` and `fma` are used, which round upwards too.

cdef enum:  # In the order of program.FUNCTIONS.
    ROOT, EXPONENTIAL, LOG, SIN, COS, ASIN, ATAN, SINH, COSH, TANH, ERF, X_LOG_X

cdef Span RECIPROCALS[32]
cdef Span LOG_TWO = span(0.6931471805599453, 0.6931471805599454)
cdef Span QUARTER = span(1.5707963267948966, 1.5707963267948968)  # pi / 2
cdef Span QUARTER_REST = span(6.123233995736765e-17, 6.123233995736767e-17)  # What the low end lacks.
cdef Span BELL = span(1.1283791670955123, 1.1283791670955128)  # 2 / sqrt(pi)


cdef void fill_reciprocals() noexcept:
    cdef int k
    for k in range(1, 32):
        RECIPROCALS[k] = over(only(neg(MINUS_ONE)), only(k))


cdef inline Span one_plus(Span a) noexcept:
    return plus(only(1), a)


cdef inline Span square_root(Span a) noexcept:
    """Of the part that is not negative."""
    return span(neg(neg(a.lo) / sqrt(a.lo)) if a.lo > 0 else 0, sqrt(most(a.hi, 0)))


cdef Span exp_at(double x) noexcept:
    """2^k (1 + r (1 + r / 2 (1 + ...))), where r = x - k log 2."""
    if fabs(x) > 700:
        return span(1e304, INFINITY) if x > 0 else span(0, 1e-304)
    cdef double k = floored(x * 1.4426950408889634 + 0.5)
    cdef Span r = minus(only(x), times(only(k), LOG_TWO)), total = span(0.9, 1.1)
    cdef int j
    for j in range(14, 0, -1):
        total = one_plus(times(r, times(RECIPROCALS[j], total)))
    return scaled(ldexp(1, <int>k), total)


cdef Span odd_reciprocals(Span z) noexcept:
    """The sum of z^k / (2k + 1), for |z| <= 0.05."""
    cdef Span total = span(0, 0.05)
    cdef int j
    for j in range(23, 0, -2):
        total = plus(RECIPROCALS[j], times(z, total))
    return total


cdef Span log_at(double x) noexcept:
    """k log 2 + 2 atanh((m - 1) / (m + 1)), where x = 2^k m. At 0 and at infinity it holds the limit."""
    if x == 0 or x == INFINITY:
        return span(-INFINITY, -700) if x == 0 else span(700, INFINITY)
    cdef int k
    cdef double m = frexp(x, &k)
    if m < 0.7:
        m, k = 2 * m, k - 1
    cdef Span s = over(minus(only(m), only(1)), one_plus(only(m)))
    return plus(times(only(k), LOG_TWO), scaled(2, times(s, odd_reciprocals(power(s, 2)))))


cdef Span atan_of(Span t) noexcept:
    """For a narrow t from 0 to about 1. The angle is halved twice, which leaves a tangent under 0.2."""
    cdef int turn
    for turn in range(2):
        t = over(t, one_plus(square_root(one_plus(power(t, 2)))))
    return scaled(4, times(t, odd_reciprocals(negated(power(t, 2)))))


cdef Span erf_at(double x) noexcept:
    """For x >= 0: 2 x exp(-x^2) / sqrt(pi) times the sum of (2 x^2)^k / (1 * 3 * ... * (2k + 1))."""
    if x > 6:
        return span(0.9999999999999999, 1)
    cdef Span square = power(only(x), 2), term = only(1), total = term
    cdef double divisor = 3
    while term.hi > 1e-17 * total.lo or 4 * square.hi > divisor:  # Then the tail is under the last term.
        term = over(times(term, scaled(2, square)), only(divisor))
        total, divisor = plus(total, term), divisor + 2
    total = times(plus(total, span(0, term.hi)), times(BELL, only(x)))
    return times(total, span(exp_at(neg(square.hi)).lo, exp_at(neg(square.lo)).hi))


cdef Span rising_at(int kind, double x) noexcept:
    """The value or the limit of exp or log, of an odd rising function, or of cosh for x >= 0."""
    if kind == EXPONENTIAL or kind == LOG:
        return exp_at(x) if kind == EXPONENTIAL else log_at(x)
    if x <= 0:
        return negated(rising_at(kind, neg(x))) if x else only(kind == COSH)
    cdef Span a = only(x), r
    if kind == ATAN:
        return atan_of(a) if x <= 1 else minus(QUARTER, atan_of(over(only(1), a)))
    if kind == ASIN:
        return scaled(2, atan_of(over(a, one_plus(square_root(times(one_plus(a), minus(only(1), a)))))))
    if kind == ERF:
        return meet(erf_at(x), span(0, 1))
    r = exp_at(x)
    if kind == TANH:
        return meet(minus(only(1), over(only(2), one_plus(power(r, 2)))), span(0, 1))
    r = scaled(0.5, plus(r, signed_by(1 if kind == COSH else -1, over(only(1), r))))
    return meet(r, span(kind == COSH, INFINITY))


cdef inline Span rising(int kind, Span a) noexcept:
    cdef Span r = rising_at(kind, a.lo)
    return r if a.lo == a.hi else span(r.lo, rising_at(kind, a.hi).hi)


cdef Span sine_at(double x, int phase, int64_t* quarters, Span* rest) noexcept:
    """Of x + phase pi / 2, which it writes as quarters pi / 2 + rest. For |x| <= 1e15, where |rest| < 1.2."""
    cdef double k = floored(x * 0.6366197723675814 + 0.5)
    cdef Span r = span(neg(fma(k, QUARTER.lo, neg(x))), fma(neg(k), QUARTER.lo, x)), total = span(0, 1)
    cdef int j
    quarters[0], r = <int64_t>k + phase, minus(r, times(only(k), QUARTER_REST))
    cdef Span z = power(r, 2)
    for j in range(21 - (quarters[0] & 1), 1, -2):
        total = minus(only(1), times(z, times(total, times(RECIPROCALS[j], RECIPROCALS[j - 1]))))
    rest[0] = r
    return signed_by(1 - (quarters[0] & 2), total if quarters[0] & 1 else times(r, total))


cdef Span sine(Span a, int phase) noexcept:
    """The values at the ends, and the extremes at the odd quarters that may lie between them."""
    if not (a.hi - a.lo < 7 and magnitude(a).hi <= 1e15):
        return span(-1, 1)
    cdef int64_t first, last, k
    cdef Span before, after, r = sine_at(a.lo, phase, &first, &before)
    if a.lo < a.hi:
        r = hull(r, sine_at(a.hi, phase, &last, &after))
        for k in range(first + (before.lo > 0), last + (after.hi >= 0)):
            if k & 1:
                r = hull(r, only(1 - (k & 2)))
    return meet(r, span(-1, 1))


cdef inline Span domain_of(int kind) noexcept:
    """Its closure."""
    return span(0, INFINITY) if kind in (ROOT, LOG, X_LOG_X) else span(-1, 1) if kind == ASIN else line()


cdef inline bint is_in_domain(int kind, Span a) noexcept:
    return is_inside(a, domain_of(kind)) and (kind != LOG or a.lo > 0)


cdef inline Span real_power(Span a, Span exponent) noexcept:
    """For a >= 0 and a positive exponent."""
    if a.hi == 0 or exponent.lo == exponent.hi == 0.5:
        return square_root(a)
    return rising(EXPONENTIAL, times(exponent, rising(LOG, a)))


cdef Span entropies(Span a) noexcept:
    """x log x for x >= 0, which is convex, and least at 1 / e."""
    cdef Span r = times(only(a.lo), log_at(a.lo))
    if a.lo == a.hi:
        return r
    r = hull(r, times(only(a.hi), log_at(a.hi)))
    return r if a.hi < 0.367879441171 or a.lo > 0.367879441172 else span(-0.36787944117144239, r.hi)


cdef Span function_values(double* data, Span a) noexcept:
    """The data are the kind, whether each solution is in the domain, and the ends of a root's exponent.

    Outside its domain a function is 0.
    """
    cdef int kind = <int>data[0]
    cdef Span part = meet(a, domain_of(kind)), r
    if is_empty(part) or (kind == LOG and part.hi == 0):
        return only(0)
    if kind == SIN or kind == COS:
        return sine(a, kind == COS)
    if kind == ROOT or kind == X_LOG_X:
        r = real_power(part, span(data[2], data[3])) if kind == ROOT else entropies(part)
    else:
        r = rising(kind, magnitude(a) if kind == COSH else part)
    return r if data[1] or is_in_domain(kind, a) else hull(r, only(0))


cdef Span function_slopes(double* data, Span a) noexcept:
    """Inside the domain."""
    cdef int kind = <int>data[0]
    cdef Span square = power(a, 2)
    if kind == ROOT or kind == LOG:
        square = only(1) if kind == LOG else times(span(data[2], data[3]), function_values(data, a))
        return over(square, a) if a.lo > 0 else line()
    if kind == SIN or kind == COS:
        return sine(a, 1 + (kind == COS))
    if kind == X_LOG_X:
        return one_plus(rising(LOG, a))
    if kind == ATAN:
        return over(only(1), one_plus(square))
    if kind == ASIN:
        return over(only(1), square_root(minus(only(1), square))) if square.hi < 1 else line()
    if kind == TANH:
        return minus(only(1), power(rising(TANH, a), 2))
    if kind == ERF:
        return times(BELL, rising(EXPONENTIAL, negated(square)))
    return rising(COSH, magnitude(a)) if kind == SINH else rising(SINH if kind == COSH else EXPONENTIAL, a)


cdef inline int sign_of(Span a) noexcept:
    return 1 if a.lo >= 0 else -1 if a.hi <= 0 else 0


cdef int function_bend(double* data, Span a) noexcept:
    """The sign of the second derivative inside the domain, or 0."""
    cdef int kind = <int>data[0]
    if kind == ROOT:
        return sign_of(minus(span(data[2], data[3]), only(1)))
    if kind == SIN or kind == COS:
        return sign_of(sine(a, 2 + (kind == COS)))
    if kind in (EXPONENTIAL, COSH, LOG, X_LOG_X):
        return -1 if kind == LOG else 1
    return sign_of(a) if kind == ASIN or kind == SINH else -sign_of(a)


cdef double shaved(double* data, Span a, Span own, double sign) noexcept:
    """A lower bound on sign * x for the x in a with a value in `own`, by bisection."""
    a = signed_by(sign, a)
    cdef double lo = most(a.lo, -1e3) if a.lo == -INFINITY else a.lo, hi = least(a.hi, lo + 2e3), middle = lo
    cdef int turn
    for turn in range(20):
        if is_empty(meet(own, function_values(data, signed_by(sign, span(a.lo, most(a.lo, middle)))))):
            a.lo = lo = most(a.lo, middle)
        elif turn == 0:
            break
        else:
            hi = middle
        middle = lo / 2 + hi / 2
    return a.lo


cdef Span function_arguments(double* data, Span a, Span own) noexcept:
    """Holds each x in a that is part of a solution, where the value is in `own`."""
    cdef int kind = <int>data[0]
    if kind > LOG:
        return span(shaved(data, a, own, 1), neg(shaved(data, a, own, -1)))
    cdef Span r = nothing(), positive = span(most(own.lo, 0), own.hi)
    if kind == LOG:
        r = rising(EXPONENTIAL, own)
    elif kind == EXPONENTIAL and own.hi > 0:
        r = rising(LOG, positive)
    elif kind == ROOT and own.hi >= 0:
        r = real_power(positive, over(only(1), span(data[2], data[3])))
    if data[1] or is_in_domain(kind, a) or not has_zero(own):
        return r
    return hull(meet(a, r), meet(a, span(-INFINITY, 0)))  # Left of its domain, a root or a logarithm is 0.
