# Interval propagation, as in HC4 (Benhamou, Goualard, Granvilliers and Puget, 1999).
#
# To revise a slot is to meet its range with what its operands give, and theirs with what it allows. A function that
# returns a truth value says whether a solution may be left. None removes a solution.

cdef enum:
    FREE_CHANGES = 6  # After so many changes in one round, a small change of a range wakes no other slot.
    FREE_REAL_CHANGES = 2


cdef inline void enqueue(Walker* w, int i) noexcept:
    if not w.slots[i].is_queued and i != w.revising:
        w.slots[i].is_queued = True
        w.queue[w.head + w.waiting - (w.size if w.head + w.waiting >= w.size else 0)] = i
        w.waiting += 1


cdef inline void wake(Walker* w, int i) noexcept:
    cdef Slot* slot = &w.slots[i]
    cdef int j
    w.work += slot.parent_count
    for j in range(slot.parent_count):
        enqueue(w, slot.parents[j])
    if slot.count:
        enqueue(w, i)


cdef inline uint64_t bit_of(double x) noexcept:
    return <uint64_t>1 << (<int64_t>x & 63)


cdef inline bint is_small(Span a) noexcept:
    return a.hi - a.lo < 64 and is_short(a)


cdef inline uint64_t bits_left(Walker* w, int i) noexcept:
    """Bit (x mod 64) for each value x of a small range of integers."""
    cdef uint64_t run = ~<uint64_t>0 >> (63 - <int>(w.box[i].hi - w.box[i].lo))
    cdef int turn = <int64_t>w.box[i].lo & 63
    return (run << turn | run >> (-turn & 63)) & ~w.holes[i]


cdef inline int count_bits(uint64_t bits) noexcept:
    cdef int count = 0
    while bits:
        bits, count = bits & (bits - 1), count + 1
    return count


cdef bint narrow(Walker* w, int i, Span r) noexcept:
    cdef Slot* slot = &w.slots[i]
    cdef Span old = w.box[i]
    if is_inside(old, r):
        return True
    r = meet(integers_in(r) if slot.is_integer else r, old)
    while r.lo <= r.hi and w.holes[i] and w.holes[i] & (bit_of(r.lo) | bit_of(r.hi)):
        r = span(r.lo + (w.holes[i] & bit_of(r.lo) != 0), r.hi - (w.holes[i] & bit_of(r.hi) != 0))
    if is_refuted(slot, r):
        return False
    w.box[i] = r
    slot.changes, slot.changed_in = slot.changes + 1 if slot.changed_in == w.round else 1, w.round
    if slot.changes <= w.free_changes or r.hi - r.lo < 0.9 * (old.hi - old.lo) or (slot.is_integer and is_small(r)):
        wake(w, i)
    return True


cdef bint exclude(Walker* w, int i, Span x) noexcept:
    """Rule out a value, if it is a short integer and the range can show that."""
    cdef Span r = w.box[i]
    if not (w.slots[i].is_integer and is_short_integer(x) and is_inside(x, r)):
        return True
    if x.lo == r.lo:
        return narrow(w, i, span(x.lo + 1, INFINITY))
    if x.lo == r.hi:
        return narrow(w, i, span(-INFINITY, x.lo - 1))
    if is_small(r) and not w.holes[i] & bit_of(x.lo):
        w.holes[i] |= bit_of(x.lo)
        wake(w, i)
    return True


cdef bint narrow_terms(Walker* w, Slot* slot, Span own) noexcept:
    """Each term lies in the sum less the terms before it and those after it."""
    cdef Span* before = w.scratch
    cdef Span term, room
    cdef int j
    before[0] = only(slot.data[slot.count])
    for j in range(slot.count - 1):
        before[j + 1] = plus(before[j], scaled(slot.data[j], w.box[slot.operands[j]]))
    w.work += 2 * slot.count
    for j in range(slot.count - 1, -1, -1):
        term, room = scaled(slot.data[j], w.box[slot.operands[j]]), minus(own, before[j])
        if not is_inside(term, room):
            if not narrow(w, slot.operands[j], over(signed_by(slot.data[j], room), only(fabs(slot.data[j])))):
                return False
        own = minus(own, term)
    return True


cdef bint narrow_extreme(Walker* w, Slot* slot, Span own, double sign) noexcept:
    """No operand passes a maximum, and one attains it. A minimum is the maximum of the negated values."""
    cdef int j, able = 0, last = 0
    cdef Span top = signed_by(sign, own)
    for j in range(slot.count):
        if not narrow(w, slot.operands[j], signed_by(sign, span(-INFINITY, top.hi))):
            return False
        if signed_by(sign, w.box[slot.operands[j]]).hi >= top.lo:
            able, last = able + 1, slot.operands[j]
    return able > 1 or (able == 1 and narrow(w, last, own))


cdef bint narrow_cases(Walker* w, Slot* slot, Span own) noexcept:
    cdef int test = slot.operands[0], yes = slot.operands[1], no = slot.operands[2]
    if not narrow(w, test, span(is_empty(meet(own, w.box[no])), not is_empty(meet(own, w.box[yes])))):
        return False
    return w.box[test].lo < w.box[test].hi or narrow(w, yes if w.box[test].lo else no, own)


cdef bint narrow_within(Walker* w, Slot* slot, bint holds) noexcept:
    cdef int x = slot.operands[0]
    cdef Span a = w.box[x], places = pieces_met(slot, a), r
    if is_empty(places):
        return not holds
    if holds:
        return narrow(w, x, pieces_hull(slot, places))
    r = a
    if is_in_piece(slot, places.lo, only(a.lo)):
        r.lo = beyond(pieces_hull(slot, only(places.lo)).hi, slot.has_sharp_highs, w.slots[x].is_integer)
    if is_in_piece(slot, places.hi, only(a.hi)):
        r.hi = neg(beyond(neg(pieces_hull(slot, only(places.hi)).lo), slot.has_sharp_lows, w.slots[x].is_integer))
    return narrow(w, x, r)


cdef inline double beyond(double end, bint is_sharp, bint is_integer) noexcept:
    """A lower bound on the values above the high end of an interval."""
    return neg(neg(end) + neg(is_integer)) if is_sharp and end < INFINITY else nextafter(end, -INFINITY)


cdef bint narrow_distinct(Walker* w, Slot* slot) noexcept:
    """k different integers need k values. If there are just k, a value that only one can take is taken by it."""
    cdef uint64_t once = 0, twice = 0, own
    cdef Span reach = nothing()
    cdef int j, x, spare
    cdef double value
    for j in range(slot.count):
        reach = hull(reach, w.box[slot.operands[j]])
    if not is_small(reach):
        return True
    for j in range(slot.count):
        own = bits_left(w, slot.operands[j])
        once, twice = once | own, twice | (once & own)
    spare, w.revising = count_bits(once) - slot.count, -1
    for j in range(0 if spare else slot.count):
        x = slot.operands[j]
        own, value = bits_left(w, x) & ~twice, w.box[x].lo
        while own and not own & bit_of(value):
            value += 1
        if own and (own != bit_of(value) or not narrow(w, x, only(value))):
            return False
    return spare >= 0


cdef double exponent_limit(Walker* w, Slot* slot, Span own, double sign) noexcept:
    """A bound on sign * k for base^k, by bisection: the exponents past it give no value in range."""
    cdef Span base = w.box[slot.operands[0]], k = signed_by(sign, w.box[slot.operands[1]])
    cdef double lo = most(k.lo, -4096), hi = least(k.hi, 4096), middle
    while lo < hi:
        middle, w.work = floored((lo + hi) / 2), w.work + 30
        if is_empty(meet(own, exponential(base, signed_by(sign, span(middle + 1, k.hi))))):
            hi = k.hi = middle
        else:
            lo = middle + 1
    return k.hi


cdef bint backward(Walker* w, Slot* slot, Span own) noexcept:
    """Narrow the operands of a slot whose value lies in `own`."""
    cdef int op = slot.op, x = slot.operands[0], y = slot.operands[slot.count - 1]
    cdef Span* box = w.box
    cdef Span r
    w.work += 4
    if op == SUM:
        return narrow_terms(w, slot, own)
    if op == PRODUCT:
        return (
            (has_zero(own) or (exclude(w, x, only(0)) and exclude(w, y, only(0))))
            and narrow(w, x, cofactors(own, box[y], w.slots[y].is_integer, box[x]))
            and narrow(w, y, cofactors(own, box[x], w.slots[x].is_integer, box[y]))
        )
    if op == POWER:
        w.revising = -1  # The roots are rounded, so the power itself may gain from them.
        r = negated(roots(negated(own) if is_odd(slot.data[0]) else own, slot.data[0]))
        return narrow(w, x, hull(meet(box[x], roots(own, slot.data[0])), meet(box[x], r)))
    if op == EXP:
        return narrow(w, y, span(neg(exponent_limit(w, slot, own, -1)), exponent_limit(w, slot, own, 1)))
    if op == DIVIDE and (slot.length or not (has_zero(own) and has_zero(box[y]))):  # Then the divisor is not 0.
        return narrow(w, x, times(own, box[y])) and narrow(w, y, cofactors(box[x], own, False, box[y]))
    if op == MOD and box[y].lo > 0:  # x = q y + own for an integer q, and y > own.
        r = integers_in(over(minus(box[x], own), box[y]))
        if is_empty(r) or not narrow(w, x, plus(times(r, box[y]), own)):
            return False
        return narrow(w, y, plus(span(own.lo, INFINITY), only(slot.is_integer and w.slots[y].is_integer)))
    if op == FUNCTION:
        w.work += SERIES_WORK * (2 if slot.data[0] <= LOG else 30)
        if w.slots[x].is_integer:
            w.revising = -1  # The argument is rounded, so the function itself may gain from it.
        return narrow(w, x, function_arguments(slot.data, box[x], own))
    if op == FLOOR:
        return narrow(w, x, span(own.lo, own.hi + 1))
    if op == ABS:
        return narrow(w, x, hull(meet(box[x], own), meet(box[x], negated(own))))
    if op == MIN or op == MAX:
        return narrow_extreme(w, slot, own, 1 if op == MAX else -1)
    if op == CHOICE:
        return narrow_cases(w, slot, own)
    if op == WITHIN:
        return narrow_within(w, slot, own.lo == 1)
    if op == TABLE:
        w.revising = -1
        return narrow(w, x, pieces_met(slot, own))
    if op == DIFFER and own.lo == 1:
        r = only(slot.data[0])
        return exclude(w, x, plus(box[y], r)) and exclude(w, y, minus(box[x], r))
    return True


cdef inline bint revise(Walker* w, int i) noexcept:
    cdef Slot* slot = &w.slots[i]
    if slot.op == DISTINCT:
        w.work += 4 * slot.count
        return narrow_distinct(w, slot)
    cdef Span r = forward(w, w.box, i)
    if not narrow(w, i, r):
        return False
    return slot.count == 0 or is_inside(r, w.box[i]) or backward(w, slot, w.box[i])


cdef int blame(Walker* w, int i, int left) noexcept:
    """Count a failure at a slot and at some below it that were open. Returns how many more may be visited."""
    cdef Slot* slot = &w.slots[i]
    cdef int j, x
    slot.failures += 1
    for j in range(slot.count):
        x = slot.operands[j]
        if left > 0 and (w.box[x].lo < w.box[x].hi or w.slots[x].changed_in == w.round):
            left = blame(w, x, left - 1)
    return left


cdef bint propagate(Walker* w, bint is_open) noexcept:
    """Revise the queued slots for a bounded time, and empty the queue."""
    cdef int64_t stop = w.work + 400 * <int64_t>w.links + 6000
    cdef int i
    while w.waiting:
        w.revising = i = w.queue[w.head]
        w.head, w.waiting, w.slots[i].is_queued = w.head + 1 if w.head + 1 < w.size else 0, w.waiting - 1, False
        if is_open and w.work < stop and not revise(w, i):
            is_open = False
            blame(w, i, 24)
    w.revising, w.round = -1, w.round + 1
    return is_open
