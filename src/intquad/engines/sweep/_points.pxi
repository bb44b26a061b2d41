# The loop at the bottom: evaluates a program at a batch of points, one slot at a time.
#
# A column holds machine integers where the sizes of its operands rule out overflow, and else doubles
# with a bound on the error of each. A point at which these cannot decide a comparison or a floor is
# doubtful: its later values mean nothing, and it is left to long numbers.

cdef extern from *:
    """
    #define ROOM 4e18         /* Integers of this size, and sums of two, fit 64 bits. */
    #define GROW (1 + 1e-9)   /* Covers the rounding in an error bound itself. */
    """
    const double ROOM, GROW

cdef struct Column:
    int64_t* whole
    double* value
    double* error
    bint is_exact, varies
    int whole_count, value_count  # How many entries are filled.
    double size  # No integer is larger.

cdef struct Batch:
    Column* columns
    int room
    char* is_out
    char* is_doubtful
    bint has_doubts


cdef inline int64_t nearest(double x) noexcept nogil:
    """For |x| < 2^51. Doubles from 2^52 to 2^53 are the integers there, so their bits count them."""
    cdef double shifted = x + 1.5 * WHOLE
    cdef int64_t bits
    memcpy(&bits, &shifted, sizeof(double))
    return bits - 0x4338000000000000LL


cdef inline double as_double(int64_t whole) noexcept nogil:
    """The same backwards. Unlike a cast, it can be done on several numbers at once."""
    cdef int64_t bits = whole + 0x4338000000000000LL
    cdef double shifted
    memcpy(&shifted, &bits, sizeof(double))
    return shifted - 1.5 * WHOLE


cdef inline int64_t machine(double whole) noexcept nogil:
    """An integer that compares with all in a column as this one does."""
    return <int64_t>most(-2 * ROOM, least(2 * ROOM, whole))


cdef inline int64_t* integers(Column* c, int m) noexcept nogil:
    cdef int p
    cdef int64_t first = c.whole[0]
    cdef int64_t* whole = c.whole
    if c.whole_count < m:
        for p in range(m):
            whole[p] = first
        c.whole_count = m
    return whole


cdef Column* doubles(Column* c, int m) noexcept nogil:
    cdef int p
    cdef double* value = c.value
    cdef double* error = c.error
    cdef int64_t* whole = c.whole
    cdef double slack = 0 if c.size < WHOLE else SLACK, first, bound
    if c.value_count >= m:
        return c
    if c.is_exact:
        if c.varies and c.size < WHOLE / 4:
            for p in range(m):
                value[p], error[p] = as_double(whole[p]), 0
        else:
            for p in range(m if c.varies else 1):
                value[p] = <double>whole[p]
                error[p] = slack * fabs(value[p])
    if not c.varies:
        first, bound = value[0], error[0]
        for p in range(m):
            value[p], error[p] = first, bound
    c.value_count = m
    return c


cdef inline double padded(double value, double error) noexcept nogil:
    """A bound on the error of a rounded value. If that has overflowed, the bound is infinite or not a number."""
    return (error + SLACK * fabs(value)) * GROW + SMALL


cdef inline Span enclosure(double value, double error) noexcept nogil:
    if error == 0:
        return span(value, value)
    return span(down(value - error), up(value + error)) if error < INFINITY else everything()


cdef inline void enclose(Column* c, int p, Span r) noexcept nogil:
    c.value[p] = r.lo / 2 + r.hi / 2
    c.error[p] = padded(c.value[p], r.hi - r.lo)


cdef inline void measure(Column* c, int m) noexcept nogil:
    cdef uint64_t bits = 0
    cdef int p
    for p in range(m):
        bits |= <uint64_t>(c.whole[p] if c.whole[p] >= 0 else -c.whole[p])
    c.size = <double>bits


cdef inline int64_t power_mod(int64_t base, int64_t k, int64_t m) noexcept nogil:
    """For k >= 0 and 0 < m < 2^31."""
    cdef int64_t result = 1 % m
    base = modulo(base, m)
    while k:
        if k & 1:
            result = result * base % m
        base, k = base * base % m, k >> 1
    return result


cdef bint sum_in_integers(Batch* b, Slot* slot, Column* c, int m) noexcept nogil:
    """Terms that vary are added two at a time."""
    cdef int64_t* out = c.whole
    cdef int64_t* x = NULL
    cdef int64_t* y
    cdef Column* inner
    cdef int j, p, n = slot.count
    cdef int64_t u = 0, v, constant = slot.whole[n]
    cdef bint is_started = False
    c.size = fabs(slot.weights[n])
    for j in range(n):
        inner = &b.columns[slot.operands[j]]
        c.size += fabs(slot.weights[j]) * inner.size
        if c.size > ROOM:
            return False
        if not inner.varies:
            constant += slot.whole[j] * inner.whole[0]
    for j in range(n):
        if not b.columns[slot.operands[j]].varies:
            continue
        y, v = b.columns[slot.operands[j]].whole, slot.whole[j]
        if x == NULL:
            x, u = y, v
            continue
        if is_started:
            for p in range(m):
                out[p] += u * x[p] + v * y[p]
        elif u == 1 and v == 1:
            for p in range(m):
                out[p] = constant + x[p] + y[p]
        else:
            for p in range(m):
                out[p] = constant + u * x[p] + v * y[p]
        x, is_started = NULL, True
    if x == NULL:
        if not is_started:
            out[0] = constant
    elif is_started:
        for p in range(m):
            out[p] += u * x[p]
    elif u == 1:
        for p in range(m):
            out[p] = constant + x[p]
    else:
        for p in range(m):
            out[p] = constant + u * x[p]
    return True


cdef bint by_constant(Column* c, Column* top, int64_t d, bint is_remainder, int m) noexcept nogil:
    """Divide by one positive number. A quotient under 2^48 that doubles round is less than one off."""
    cdef int64_t* out = c.whole
    cdef int64_t* x = top.whole
    cdef int64_t q, r
    cdef int p
    if not 0 < d < WHOLE or top.size > d * (WHOLE / 16):
        return False
    cdef double inverse = 1 / <double>d, v, e = d
    if is_remainder and top.size + d < WHOLE / 4:
        for p in range(m):
            v = as_double(x[p])
            r = nearest(v - as_double(nearest(v * inverse)) * e)
            out[p] = r + (d & -<int64_t>(<uint64_t>r >> 63))
    elif is_remainder:
        for p in range(m):
            r = x[p] - nearest(x[p] * inverse) * d
            out[p] = r + (d & -<int64_t>(r < 0))
    else:
        for p in range(m):
            q = nearest(x[p] * inverse)
            out[p] = q - (x[p] < q * d)
    c.size = d if is_remainder else top.size * inverse * GROW + 1
    return True


cdef bint in_integers(State* s, Batch* b, Slot* slot, Column* c, int m) noexcept nogil:
    """Fill a column from operands that are all exact, unless it may overflow or be a fraction."""
    cdef int64_t* out = c.whole
    cdef int64_t* x = NULL
    cdef int64_t* y = NULL
    cdef Column* inner
    cdef Column* first
    cdef Column* last
    cdef int64_t w, k
    cdef double size = 0, other = 0
    cdef int j, p, op = slot.op, n = slot.count
    if op == SUM:
        return slot.whole != NULL and sum_in_integers(b, slot, c, m)
    if op == DIVIDE or op == OPAQUE or (op == TABLE and not (slot.is_sharp and slot.is_integer)):
        return False
    if op == WITHIN and not (slot.is_sharp and slot.length == 1):
        return False
    first, last = &b.columns[slot.operands[0]], &b.columns[slot.operands[n - 1]]
    size, other = first.size, last.size
    if op == PRODUCT:
        c.size = size * other
        if c.size > ROOM:
            return False
        if not (first.varies and last.varies):
            x, w = (first if first.varies else last).whole, (last if first.varies else first).whole[0]
            for p in range(m):
                out[p] = w * x[p]
            return True
    if (op == MOD or op == QUOTIENT) and not last.varies and by_constant(c, first, last.whole[0], op == MOD, m):
        return True
    x, y = integers(first, m), integers(last, m)
    if op == PRODUCT:
        for p in range(m):
            out[p] = x[p] * y[p]
    elif op == POWER:
        c.size = raised(size, slot.whole[0], True)
        if c.size > ROOM or slot.whole[0] > 62:
            return False
        if slot.whole[0] & 1:
            for p in range(m):
                out[p] = x[p] * x[p] * x[p]
        else:
            for p in range(m):
                out[p] = x[p] * x[p]
        for j in range(1, slot.whole[0] // 2):
            for p in range(m):
                out[p] *= x[p] * x[p]
    elif op == ABS or op == FLOOR:
        c.size = size
        for p in range(m):
            out[p] = -x[p] if x[p] < 0 and op == ABS else x[p]
    elif op == MIN or op == MAX:
        c.size = size
        memcpy(out, x, m * sizeof(int64_t))
        for j in range(1, n):
            inner = &b.columns[slot.operands[j]]
            c.size, y = most(c.size, inner.size), integers(inner, m)
            for p in range(m):
                out[p] = y[p] if (y[p] > out[p]) == (op == MAX) else out[p]
    elif op == CHOICE:
        inner = &b.columns[slot.operands[1]]
        c.size = most(inner.size, other)
        integers(inner, m)
        for p in range(m):
            out[p] = inner.whole[p] if x[p] else y[p]
    elif op == TABLE:
        c.size = most(-slot.lows[0], slot.lows[slot.length - 1])
        for p in range(m):
            out[p] = <int64_t>slot.lows[x[p]]
    elif op == WITHIN:
        c.size, w, k = 1, machine(ceil_of(slot.lows[0])), machine(floor_of(slot.highs[0]))
        for p in range(m):
            out[p] = (w <= x[p]) & (x[p] <= k)
    elif op == DIFFER:
        c.size = 1
        for p in range(m):
            out[p] = x[p] - y[p] != slot.whole[0]
        for j in range(1, slot.whole_count):
            for p in range(m):
                out[p] &= x[p] - y[p] != slot.whole[j]
    else:
        if op == MOD:
            for p in range(m):
                out[p] = modulo(x[p], y[p])
        elif op == QUOTIENT:
            for p in range(m):
                out[p] = x[p] // y[p] - (x[p] % y[p] != 0 and (x[p] ^ y[p]) < 0) if y[p] else 0
        elif op == GCD:
            s.work += 25 * m
            for p in range(m):
                out[p] = common_divisor(x[p], y[p])
        elif op == POWER_MOD:
            s.work += 100 * m
            for p in range(m):
                out[p] = power_mod(x[p], y[p] if y[p] > 0 else 0, slot.whole[0])
        else:
            s.work += 20 * m
            for p in range(m):
                if y[p] < 0 or y[p] > 62 or raised(fabs(<double>x[p]), y[p], True) > ROOM:
                    return False
                out[p] = 1
                for j in range(y[p]):
                    out[p] *= x[p]
        s.work += 2 * m
        measure(c, m)
    return True


cdef void sum_in_doubles(Batch* b, Slot* slot, Column* c, int m) noexcept nogil:
    cdef int j, p, n = slot.count
    cdef double* value = c.value
    cdef double* error = c.error
    cdef double* x
    cdef double* e
    cdef double v, w = slot.weights[n], slack = (n + 4) * SLACK / 2, size = slack * fabs(w) + SMALL
    if n == 1:
        x, e, v = doubles(&b.columns[slot.operands[0]], m).value, b.columns[slot.operands[0]].error, slot.weights[0]
        for p in range(m):
            value[p] = v * x[p] + w
            error[p] = size + fabs(v) * GROW * e[p] + 2 * slack * fabs(v * x[p])
        return
    for p in range(m):
        value[p], error[p] = w, size
    for j in range(n):
        x, e = doubles(&b.columns[slot.operands[j]], m).value, b.columns[slot.operands[j]].error
        w, size = slot.weights[j], fabs(slot.weights[j]) * GROW
        for p in range(m):
            value[p] += w * x[p]
            error[p] += size * (e[p] + slack * fabs(x[p]))
    for p in range(m):
        error[p] += 0 * value[p]  # Not a number, if the value has overflowed.


cdef void in_doubles(State* s, Batch* b, Slot* slot, Column* c, int m, char* is_doubtful) noexcept nogil:
    """Fill a column from any operands. A condition or a floor is exact again, where it is not doubtful."""
    cdef int j, p, op = slot.op, n = slot.count
    cdef double* value = c.value
    cdef double* error = c.error
    cdef Column* first
    cdef Column* last
    cdef Span r
    cdef Slot left, right
    cdef double v, e
    if op == SUM:
        sum_in_doubles(b, slot, c, m)
        return
    if op == OPAQUE or op == POWER_MOD or op == DIFFER:
        c.is_exact, c.size = True, 1
        memset(c.whole, 0, m * sizeof(int64_t))
        memset(is_doubtful, 1, m)
        return
    first, last = doubles(&b.columns[slot.operands[0]], m), doubles(&b.columns[slot.operands[n - 1]], m)
    cdef double* x = first.value
    cdef double* y = last.value
    cdef double* dx = first.error
    cdef double* dy = last.error
    if op == PRODUCT:
        for p in range(m):
            value[p] = x[p] * y[p]
            error[p] = padded(value[p], fabs(x[p]) * dy[p] + (fabs(y[p]) + dy[p]) * dx[p])
    elif op == DIVIDE and last.is_exact and last.size < WHOLE:
        for p in range(m):
            v = y[p] / (y[p] * y[p] + SMALL)  # One over an integer, or zero.
            value[p] = x[p] * v
            error[p] = padded(2 * value[p], dx[p] * fabs(v))
    elif op == DIVIDE:
        for p in range(m):
            value[p], e = x[p] / y[p], fabs(y[p]) - dy[p]
            error[p] = padded(value[p], (dx[p] + (fabs(value[p]) + SMALL) * dy[p]) / e) if e > 0 else INFINITY
    elif op == ABS:
        for p in range(m):
            value[p], error[p] = fabs(x[p]), dx[p]
    elif op == MIN or op == MAX:
        memcpy(value, x, m * sizeof(double))
        memcpy(error, dx, m * sizeof(double))
        for j in range(1, n):
            last = doubles(&b.columns[slot.operands[j]], m)
            for p in range(m):
                value[p] = most(value[p], last.value[p]) if op == MAX else least(value[p], last.value[p])
                error[p] = (error[p] + last.error[p]) * GROW
    elif op == CHOICE:
        first = doubles(&b.columns[slot.operands[1]], m)
        for p in range(m):
            value[p], error[p] = first.value[p] if x[p] else y[p], first.error[p] if x[p] else dy[p]
    elif op == TABLE:
        for p in range(m):
            enclose(c, p, span(slot.lows[<int>x[p]], slot.highs[<int>x[p]]))
    elif op == WITHIN:
        c.is_exact, c.size = True, 1
        for p in range(m):
            r = enclosure(x[p], dx[p])
            j = count_below(slot.highs, 0, slot.length, r.lo, False)
            c.whole[p] = j < slot.length and slot.lows[j] <= r.hi
            if c.whole[p] and not is_inside(slot, j, r):
                is_doubtful[p] = True
    else:
        s.work += 20 * m
        c.is_exact = op == FLOOR or op == QUOTIENT or op == GCD
        left.is_integer, right.is_integer = operand(s, slot, 0).is_integer, operand(s, slot, n - 1).is_integer
        for p in range(m):
            left.range, right.range = enclosure(x[p], dx[p]), enclosure(y[p], dy[p])
            round_inwards(&left)
            round_inwards(&right)
            r = upwards(slot, &left, &right)
            if not c.is_exact:
                enclose(c, p, r)
            elif r.lo == r.hi and is_short(r):
                c.whole[p] = <int64_t>r.lo
            else:
                c.whole[p], is_doubtful[p] = 0, True
        if c.is_exact:
            measure(c, m)


cdef inline void round_inwards(Slot* slot) noexcept nogil:
    if slot.is_integer:
        slot.range = span(ceil_of(slot.range.lo), floor_of(slot.range.hi))


cdef inline bint are_outside(int64_t* whole, int64_t lo, int64_t hi, int m) noexcept nogil:
    cdef int64_t signs = -1
    cdef int p
    lo, hi = max(lo, -<int64_t>(1.05 * ROOM)), min(hi, <int64_t>(1.05 * ROOM))
    lo, hi = min(lo, <int64_t>(1.05 * ROOM)), max(hi, -<int64_t>(1.05 * ROOM))
    for p in range(m):
        signs &= (whole[p] - lo) | (hi - whole[p])
    return signs < 0


cdef inline bint are_above(double* value, double* error, double limit, int m) noexcept nogil:
    cdef int p
    for p in range(m):
        if not value[p] - error[p] > limit:
            return False
    return True


cdef bint sift(State* s, Batch* b, int i, int m) noexcept nogil:
    """Rule out the points at which a slot is outside its range. Says whether any is left."""
    cdef Column* c = &b.columns[i]
    cdef Span r = s.slots[i].range
    cdef double limit = s.limit if i == s.objective else INFINITY
    cdef char* is_out = b.is_out
    cdef char* is_doubtful = b.is_doubtful
    cdef char are_out = 1
    cdef int64_t lo, hi
    cdef int64_t* whole
    cdef double* value
    cdef double* error
    cdef int p
    if c.is_exact:
        lo, hi = machine(ceil_of(r.lo)), machine(least(floor_of(r.hi), before(ceil_of(limit))))
        if not c.varies and lo <= c.whole[0] <= hi:
            return True
        whole = integers(c, m)
        if not b.has_doubts and are_outside(whole, lo, hi, m):
            return False
        for p in range(m):
            is_out[p] |= ((whole[p] < lo) | (whole[p] > hi)) & (is_doubtful[p] ^ 1)
    else:
        value, error = doubles(c, m).value, c.error
        if not b.has_doubts and are_above(value, error, least(r.hi, limit), m):
            return False
        for p in range(m):
            is_out[p] |= (
                (value[p] + error[p] < r.lo) | (value[p] - error[p] > least(r.hi, limit))
            ) & (is_doubtful[p] ^ 1)
    for p in range(m):
        are_out &= is_out[p]
    s.work += m
    return not are_out


cdef inline Span value_at(Column* c, int p) noexcept nogil:
    p *= c.varies
    if not c.is_exact:
        return enclosure(c.value[p], c.error[p])
    cdef double value = <double>c.whole[p]
    return enclosure(value, 0 if fabs(value) < WHOLE else SLACK * fabs(value))


cdef bint is_surely_feasible(State* s, Batch* b, int p) noexcept nogil:
    """For a point that is not doubtful. What is needed of a slot may have been rounded outwards."""
    cdef int i
    cdef Span r, needed
    for i in range(s.variables, s.size):
        if s.slots[i].is_checked and s.slots[i].op != DISTINCT:
            r, needed = value_at(&b.columns[i], p), s.slots[i].needed
            if not (s.slots[i].is_integer and r.lo == r.hi and is_short(r)):
                r = span(down(r.lo - SMALL), up(r.hi + SMALL))
            if r.lo < needed.lo or r.hi > needed.hi:
                return False
    return True


cdef bint evaluate(State* s, Batch* b, int m) noexcept nogil:
    """Fill the other columns from those of the variables. Says whether any point is left."""
    cdef int i, j, count
    cdef Slot* slot
    cdef Column* c
    cdef bint are_exact
    cdef char is_doubtful = 0
    cdef char* doubts
    memset(b.is_out, 0, m)
    memset(b.is_doubtful, 0, m)
    b.has_doubts = False
    for i in range(s.size):
        slot, c = &s.slots[i], &b.columns[i]
        if not slot.is_live or slot.op == DISTINCT:
            continue
        if slot.op != VARIABLE:
            c.varies, are_exact = False, True
            for j in range(slot.count):
                c.varies |= b.columns[slot.operands[j]].varies
                are_exact &= b.columns[slot.operands[j]].is_exact
            count = m if c.varies else 1
            c.is_exact = are_exact and in_integers(s, b, slot, c, count)
            s.work += 10 + (1 + slot.count) * (2 + count // (3 if c.is_exact else 2))
            if not c.is_exact:
                doubts = b.is_doubtful if c.varies else &is_doubtful
                in_doubles(s, b, slot, c, count, doubts)
                if is_doubtful:
                    memset(b.is_doubtful, 1, m)
                    return True
                b.has_doubts = b.has_doubts or (c.is_exact and memchr(b.is_doubtful, 1, m) != NULL)
            c.whole_count, c.value_count = count * c.is_exact, count * (not c.is_exact)
        if slot.is_checked and not sift(s, b, i, m):
            return False
    return True
