# cython: language_level=3, boundscheck=False, wraparound=False, cdivision=True
"""Reads arrays of doubles as `numbers.coefficient` reads each: as its shortest decimal, with the same warnings.

Nearly every double is plain: its digits are far from any tie, and it resembles no simpler number. Those are
converted here. Any other is left to `coefficient`, which alone holds the rules.
"""

from libc.math cimport fabs, floor, fma, frexp, ldexp, log10, pow, rint, sqrt

from fractions import Fraction

from intquad.model import noise, rounding
from intquad.model.numbers import coefficient

cdef enum:
    PLACES = 120  # A plain double times 10^k has 17 digits before the point, for some k under this.

cdef bint HAS_SLOTS = getattr(Fraction, "__slots__", ()) == ("_numerator", "_denominator")
cdef object FRACTION = Fraction, NEW = object.__new__
cdef double TIE = 1e-6  # of the 17th digit. The errors in finding the digits are under 1e-13 of it.
cdef double LARGEST = 1e12
# The thresholds of the rules, as C numbers.
cdef int TYPED_DIGITS = noise.TYPED_DIGITS, RUN_DIGITS = noise.RUN_DIGITS, FLOAT32_BITS = noise.FLOAT32_BITS
cdef long long LOWEST_BITS = 2 ** (53 - noise.FULL_BITS) - 1
cdef int FEWEST_DIGITS = rounding.FEWEST_DIGITS, PRINTED_DIGITS = rounding.PRINTED_DIGITS
cdef int FULL_DIGITS = rounding.FULL_DIGITS[0]
cdef double RARITY = rounding.RARITY, FARTHEST = rounding.FARTHEST
cdef double FEW_ROUNDINGS = ldexp(1, -rounding.FEW_ROUNDINGS), CANCELLATION = ldexp(1, -rounding.CANCELLATION)
cdef list FIVES = [1]
cdef double[PLACES] TENS, TENS_REST  # 10^k is their sum, to 106 bits.
cdef int k
for k in range(PLACES):
    FIVES.append(5 * FIVES[k])
    TENS[k] = float(FIVES[k] << k)
    TENS_REST[k] = float((FIVES[k] << k) - int(TENS[k]))


cdef struct Decimal:
    long long digits
    int places  # The number is digits / 10^places. It is negative for a double that is not plain.


cdef Decimal shortest(double value) noexcept:
    """The nearest decimal of 15, 16 or 17 digits that rounds to the double, whichever length is first."""
    cdef int exponent, places
    cdef long long whole, digits, unit = 100
    cdef double high, low, reach, distance, x = fabs(value)
    if x < 1e15 and x == floor(x):
        return Decimal(<long long>value, 0)
    if not 1e-100 < x < LARGEST or frexp(x, &exponent) == 0.5:  # Under a power of two, doubles lie closer.
        return Decimal(0, -1)
    places = 16 - <int>floor((exponent - 1) * 0.30102999566398120)
    places -= x * TENS[places] >= 1e17
    high = x * TENS[places]
    if not 1.000001e16 < high < 0.999999e17:
        return Decimal(0, -1)
    # x 10^places = whole + low, and the numbers within `reach` of it round to x.
    whole, low = <long long>high, fma(x, TENS[places], -high) + x * TENS_REST[places]
    whole, low, reach = whole + <long long>floor(low), low - floor(low), ldexp(TENS[places], exponent - 54)
    while True:  # It ends by the unit 1, as the reach is over 1/2. It is under 12, so 15 digits have one candidate.
        digits = whole - whole % unit
        distance = (whole - digits) + low
        if distance > unit / 2.0:
            digits, distance = digits + unit, unit - distance
        if fabs(distance - reach) < TIE or fabs(distance - unit / 2.0) < TIE:
            return Decimal(0, -1)
        if distance < reach:
            break
        unit //= 10
    return Decimal(0, -1) if may_warn(x, digits, places) else Decimal(digits if value > 0 else -digits, places)


cdef bint may_warn(double x, long long digits, int places) noexcept:
    """True wherever rounding.py or noise.py finds something, and for about one other double in a thousand.

    `digits` has 17 digits, with trailing zeros. Factors such as 1.01 widen each test against its own rounding.
    """
    cdef long long rest = digits
    cdef int length = 17
    cdef double printing, least, most
    while rest % 10 == 0:
        rest, length = rest // 10, length - 1
    if length <= TYPED_DIGITS:
        return False
    if has_few_bits(x) or (length >= RUN_DIGITS and has_run(rest)):
        return True
    if length < FEWEST_DIGITS:
        return False
    # The errors that `unrounded` allows, in units of the 17th digit.
    printing = TENS[17 - max(length, PRINTED_DIGITS)] / 2
    least = min(printing + digits * FEW_ROUNDINGS, TENS[places] / FARTHEST)
    most = min(digits * CANCELLATION, TENS[places] / FARTHEST) if length >= FULL_DIGITS else least
    return (
        is_near_decimal(digits, least)
        or is_near_decimal(digits, most)
        or is_near_fraction(x, least / TENS[places], most / TENS[places])
        or (places != 16 and is_near_fraction(digits / 1e16, least / 1e16, most / 1e16))
    )


cdef bint has_few_bits(double x) noexcept:
    """Whether it may be a widened float32, or a short decimal but for its lowest bits."""
    cdef int exponent, bits = 53
    cdef long long mantissa = <long long>(frexp(x, &exponent) * 2.0 ** 53)
    cdef double error, scale
    if mantissa & LOWEST_BITS:
        return False
    while not mantissa & 1:
        mantissa, bits = mantissa >> 1, bits - 1
    error = ldexp(4, exponent - bits)
    if bits <= FLOAT32_BITS or error >= 0.5:
        return True
    scale = pow(10, floor(-log10(1000 * error)))
    return fabs(x * scale - rint(x * scale)) <= 1.1 * error * scale


cdef bint has_run(long long digits) noexcept:
    """Of six zeros or nines. Any such run covers three digits that start at a multiple of three."""
    cdef long long rest = digits
    while rest and 0 < rest % 1000 < 999:
        rest //= 1000
    while rest and digits >= 100_000:
        if digits % 1_000_000 == 0 or digits % 1_000_000 == 999_999:
            return True
        digits //= 10
    return False


cdef bint is_near_decimal(long long digits, double error) noexcept:
    cdef long long place = 1_000_000, rest
    while place <= 1.99 * RARITY * error:
        place *= 10
    rest = digits % place
    return min(rest, place - rest) <= 1.01 * error + 1


cdef bint is_near_fraction(double x, double least, double most) noexcept:
    """Whether some p / q is within an error from `least` to `most` of x, and q^2 error <= 1 / RARITY.

    Such a fraction is a convergent of the continued fraction by nearest integers. `rest` is q x - p.
    """
    cdef double quotient, before = 1, rest = x - rint(x), q_before = 0, q = 1
    while q * q * least * RARITY <= 1.01:
        if fabs(rest * q) * RARITY <= 3 and fabs(rest) <= 3 * most * fabs(q):
            return True
        quotient = rint(before / rest)
        before, rest, q_before, q = rest, before - quotient * rest, q, q_before - quotient * q
    return False


cdef object fraction(long long digits, int places):
    """digits / 10^places."""
    cdef int twos = places, fives = places
    while twos and not digits & 1:
        digits, twos = digits // 2, twos - 1
    while fives and digits % 5 == 0:
        digits, fives = digits // 5, fives - 1
    if not HAS_SLOTS:
        return FRACTION(digits, FIVES[fives] << twos)
    value = NEW(FRACTION)
    value._numerator, value._denominator = digits, FIVES[fives] << twos
    return value


cdef object number(double value, Decimal decimal):
    return coefficient(value) if decimal.places < 0 else fraction(decimal.digits, decimal.places)


def coefficients(const double[:] values):
    cdef Py_ssize_t i
    return [number(values[i], shortest(values[i])) for i in range(values.shape[0])]


def form_terms(const double[:, :] Q, list names):
    cdef Py_ssize_t i, j, n = len(names)
    cdef Decimal a, b
    cdef dict terms = {}
    if Q.shape[0] != n or Q.shape[1] != n:
        raise ValueError("the matrix does not fit the names")
    for i in range(n):
        first = names[i]
        for j in range(i, n):
            a = shortest(Q[i, j])
            b = Decimal(0, a.places) if i == j or Q[j, i] == 0 else a if Q[j, i] == Q[i, j] else shortest(Q[j, i])
            if Q[i, j] == 0:
                a.places = b.places
            if a.places == b.places >= 0:
                if a.digits == -b.digits:
                    continue
                c = fraction(a.digits + b.digits, a.places)
            elif not (c := number(Q[i, j], a) + (number(Q[j, i], b) if i != j and Q[j, i] else 0)):
                continue
            second = names[j]
            terms[(first, second) if first <= second else (second, first)] = c
    return terms
