# The polyhedral relaxation of a box (McCormick, 1976; Tawarmalani and Sahinidis, 2005), and OBBT on it.
#
# Each nonlinear slot is a column beside the variables, and lies between several lines instead of on one strip:
# McCormick's planes for a product or a quotient, and a secant and any tangent for a curve. That is far tighter
# than _linearization.pxi on a wide box, and dearer.
#
# The dual simplex method keeps only a *basis* of as many rows as there are columns. It finds the most violated
# estimator at its vertex, and exchanges one row for it. Every row has two ends, so a basis suits any objective
# once each row is put at the proper end. The method only proposes weights: `narrow_by_sum` makes each claim.

cdef extern from *:
    """
    /* A row is not worth a pivot if it is violated by less than this share of its range: for the bound, and in OBBT. */
    #define BOUND_TOLERANCE 1e-4
    #define OBBT_TOLERANCE 1e-2
    #define NEAR_END 0.15 /* OBBT skips an end that some vertex has come within this share of. */
    #define OBBT_WORK 1e8 /* The most for one box, about 0.1 s. Limits are only checked between boxes. */
    """
    const double BOUND_TOLERANCE, OBBT_TOLERANCE, NEAR_END, OBBT_WORK

cdef enum:  # The estimators that a slot has.
    PLAIN, BILINEAR, CURVE, KINK

cdef struct Curve:
    int kind, bend
    double slope  # Of the secant,
    Span rest  # and the curve less that line.
    double place, height  # Where it was last evaluated, and its value there.

cdef struct Polytope:
    int size  # The number of columns. Row k of the basis is rows[k + 1] of the linearization, after the target.
    double* edges  # From edges[k * size] on: how the columns move if row k rises by 1 and the others stay.
    double* values  # Of each slot at the vertex.
    double* weights  # Of each slot in the row that is being written in the columns.
    double* spans  # How much each slot varies over the columns' ranges.
    Curve* curves
    char* is_usable  # Whether a slot is linear in the columns, but for a bounded rest.
    int* tested  # The slots that may be violated.
    int tested_count
    double vertex[MOST_COLUMNS]
    double costs[MOST_COLUMNS]  # How the target moves along each edge.
    double rates[MOST_COLUMNS]  # The same for the row that enters.
    bint is_high[MOST_COLUMNS]
    int owners[MOST_COLUMNS]  # The slot that each row bounds or estimates.
    char reached[MOST_COLUMNS]  # Bit 0 or 1 is set once a vertex has been at a column's low or high end.


cdef inline double width(Span a) noexcept nogil:
    return a.hi - a.lo


cdef inline bint is_thin(Span a) noexcept nogil:
    """Whether it is one number, but for rounding."""
    return is_finite(a) and width(a) <= 1e-14 * magnitude(a).hi


cdef inline bint is_curved(State* s, Slot* slot) noexcept nogil:
    if slot.op == PRODUCT or slot.op == DIVIDE:
        return not (is_thin(operand(s, slot, 1).range) or (slot.op == PRODUCT and is_thin(operand(s, slot, 0).range)))
    return slot.op == POWER or slot.op == FUNCTION


cdef inline LinearRow plain_row(State* s, int i) noexcept nogil:
    return LinearRow(i, i, 0, s.slots[i].range, i, 0)


cdef void mark_arguments(State* s) noexcept nogil:
    """Mark the variables and the real sums of several terms that nonlinear slots act on."""
    cdef int i, j
    cdef Slot* slot
    for i in range(s.size - 1, -1, -1):
        slot = &s.slots[i]
        for j in range(slot.count if slot.is_live and (is_curved(s, slot) or slot.is_argument or slot.op in (ABS, MIN, MAX)) else 0):
            operand(s, slot, j).is_argument = True
        slot.is_argument &= i < s.variables or (slot.op == SUM and slot.count > 1 and not slot.is_integer)


cdef void find_values(State* s, Linearization* m, Polytope* p) noexcept nogil:
    cdef Line* line
    cdef int j, k
    cdef double value
    for k in range(p.size):
        p.values[m.sources[k]] = p.vertex[k]
    for k in range(m.line_count - 1, -1, -1):
        line = &m.lines[m.order[k]]
        value = middle_of(line.rest) if is_finite(line.rest) else 0
        for j in range(line.count):
            value += line.slopes[j] * p.values[line.operands[j]]
        p.values[m.order[k]] = value


cdef double find_rates(State* s, Linearization* m, Polytope* p, LinearRow* row, double* rates) noexcept nogil:
    """How a row moves along each edge. Returns how much it varies over the columns' ranges."""
    cdef Line* line
    cdef int i, j, k, n = p.size
    cdef double weight, span_of_row = 0
    memset(p.weights, 0, s.size * sizeof(double))
    memset(rates, 0, n * sizeof(double))
    p.weights[row.slot] += 1
    p.weights[row.other] += row.factor
    p.weights[row.third] += row.third_factor
    for i in m.order[:m.line_count]:
        line, weight = &m.lines[i], p.weights[i]
        for j in range(line.count if weight else 0):
            p.weights[line.operands[j]] += weight * line.slopes[j]
    for j in range(n):
        weight = p.weights[m.sources[j]]
        if weight:
            s.work += n
            span_of_row += fabs(weight) * width(s.slots[m.sources[j]].range)
            for k in range(n):
                rates[k] += weight * p.edges[k * n + j]
    return span_of_row


cdef inline double value_of(Polytope* p, LinearRow* row) noexcept nogil:
    return p.values[row.slot] + row.factor * p.values[row.other] + row.third_factor * p.values[row.third]


cdef inline double excess(Span r, double value) noexcept nogil:
    return most(r.lo - value, value - r.hi)


cdef inline double within(Span r, double value) noexcept nogil:
    return most(r.lo, least(r.hi, clamp_down(value)))


cdef double separate_product(State* s, Polytope* p, int z, int x, int y, LinearRow* row) noexcept nogil:
    """For z = x y: the violation of McCormick's best plane, z - b x - a y = (x - a) (y - b) - a b at a corner (a, b)."""
    cdef Span first = s.slots[x].range, second = s.slots[y].range
    cdef double u = p.values[x], v = p.values[y], gap = p.values[z] - u * v, a = first.lo, b
    cdef double near = second.lo if gap < 0 else second.hi, far = second.hi if gap < 0 else second.lo
    cdef double side = -1 if gap < 0 else 1, violation = side * (gap + (u - first.lo) * (v - near))
    b = near
    if side * (gap + (u - first.hi) * (v - far)) > violation:
        a, b, violation = first.hi, far, side * (gap + (u - first.hi) * (v - far))
    if row != NULL:
        row[0] = LinearRow(z, x, -b, product_rest_at(first, second, a, b), y, -a)
    return violation / (width(first) * magnitude(second).hi + width(second) * magnitude(first).hi + SMALL)


cdef double separate_curve(State* s, Polytope* p, int i, int x, LinearRow* row) noexcept nogil:
    """The violation of the tangent at the vertex or of the secant, whichever is on the vertex's side."""
    cdef Slot* slot = &s.slots[i]
    cdef Span a = s.slots[x].range
    cdef Curve* curve = &p.curves[i]
    cdef double place = within(span(a.lo + width(a) / 4096, a.hi - width(a) / 4096), p.values[x])
    cdef double slope = curve.slope, violation = excess(curve.rest, p.values[i] - slope * p.values[x])
    cdef Span rest = curve.rest
    if curve.bend and violation <= 0:
        if place != curve.place:
            s.work += FUNCTION_WORK
            curve.place, curve.height = place, middle_of(curve_at(s, slot, only(place)))
        violation = curve.bend * (curve.height - p.values[i])
        if row != NULL:
            s.work += 4 * FUNCTION_WORK
            rest = tangent_rest(s, slot, a, curve.bend, place, &slope)
    if row != NULL:
        row[0] = LinearRow(i, x, -slope, rest, i, 0)
    return violation / (width(slot.range) + SMALL)


cdef double separate_kink(State* s, Polytope* p, int i, LinearRow* row) noexcept nogil:
    """A maximum is at least each operand, a minimum at most, and an absolute value at least a and -a."""
    cdef Slot* slot = &s.slots[i]
    cdef double side = -1 if slot.op == MIN else 1, sign, violation, worst = 0
    cdef int x
    cdef Span r
    for x in slot.operands[:slot.count]:
        sign = -1 if slot.op == ABS and p.values[x] < 0 else 1
        violation = side * (sign * p.values[x] - p.values[i])
        if p.is_usable[x] and is_finite(s.slots[x].range) and violation > worst:
            worst, r = violation, added(slot.range, scaled(-sign, s.slots[x].range))
            if row != NULL:
                row[0] = LinearRow(i, x, -sign, span(0, most(r.hi, 0)) if side > 0 else span(least(r.lo, 0), 0), i, 0)
    return worst / (width(slot.range) + SMALL)


cdef inline double separate(State* s, Polytope* p, int i, LinearRow* row) noexcept nogil:
    """By what share of its range a slot violates its best estimator, which is written to `row` if that is given."""
    cdef Slot* slot = &s.slots[i]
    cdef int kind = p.curves[i].kind
    if kind == BILINEAR:
        if slot.op == PRODUCT:
            return separate_product(s, p, i, slot.operands[0], slot.operands[1], row)
        return separate_product(s, p, slot.operands[0], i, slot.operands[1], row)
    if kind == CURVE:
        return separate_curve(s, p, i, slot.operands[slot.count - 1], row)
    return separate_kink(s, p, i, row) if kind == KINK else 0


cdef void classify(State* s, Polytope* p, int i) noexcept nogil:
    """Find which estimators a slot has on the box, and a curve's secant."""
    cdef Slot* slot = &s.slots[i]
    cdef Curve* curve = &p.curves[i]
    cdef int x
    cdef Span a
    curve.kind = KINK if slot.op in (ABS, MIN, MAX) and not slot.is_condition and is_finite(slot.range) else PLAIN
    if not (is_curved(s, slot) and is_finite(slot.range)):
        return
    for x in slot.operands[:slot.count]:
        if not (p.is_usable[x] and is_finite(s.slots[x].range)):
            return
    a = s.slots[slot.operands[slot.count - 1]].range
    if slot.op == DIVIDE and holds_zero(a):
        curve.kind = BILINEAR if slot.is_defined else PLAIN
    elif slot.op == PRODUCT or (slot.op == DIVIDE and not is_thin(operand(s, slot, 0).range)):
        curve.kind = BILINEAR
    elif a.lo < a.hi and (slot.op != FUNCTION or is_in_domain(slot.function.kind, a)):
        s.work += 6 * FUNCTION_WORK
        curve.bend, curve.place = bend_of(s, slot, a), INFINITY
        curve.rest = secant_rest(s, slot, a, curve.bend, &curve.slope)
        curve.kind = CURVE if is_finite(curve.rest) else PLAIN


cdef bint lift(State* s, Linearization* m, Polytope* p) noexcept nogil:
    """Choose the columns, with their bounds as the basis. Says whether they are few enough."""
    cdef Slot* slot
    cdef Line* line
    cdef int i, j, k
    memset(m.is_needed, 0, s.size)
    m.line_count = m.source_count = p.tested_count = 0
    s.work += 8 * s.links
    for i in range(s.size - 1, -1, -1):
        slot, line = &s.slots[i], &m.lines[i]
        if not (m.is_needed[i] or i == s.objective or (slot.is_live and not slot.is_condition and binds(s, slot))):
            continue
        m.is_needed[i] = True
        for j in range(0 if slot.is_condition and slot.op != SUM else slot.count):
            m.is_needed[slot.operands[j]] = True
        if is_curved(s, slot) or not linearize(s, slot, line):
            if is_finite(slot.range) and not is_thin(slot.range):
                if m.source_count == MOST_COLUMNS:
                    return False
                m.sources[m.source_count], line.count = i, -1
                m.source_count += 1
                continue
            line.count, line.rest = 0, slot.range
        m.order[m.line_count] = i
        m.line_count += 1
    for i in range(s.size):
        slot, line = &s.slots[i], &m.lines[i]
        p.is_usable[i] = m.is_needed[i] and (line.count < 0 or is_finite(line.rest))
        p.spans[i] = width(slot.range) if line.count < 0 else 0
        for j in range(line.count if p.is_usable[i] else 0):
            p.is_usable[i] &= p.is_usable[line.operands[j]]
            p.spans[i] += fabs(line.slopes[j]) * p.spans[line.operands[j]]
        if p.is_usable[i] and (slot.count or line.count < 0):
            p.tested[p.tested_count] = i
            p.tested_count += 1
            classify(s, p, i)
    p.size, m.row_count = m.source_count, m.source_count + 1
    memset(p.edges, 0, p.size * p.size * sizeof(double))
    for k in range(p.size):
        m.rows[k + 1], p.edges[k * p.size + k] = plain_row(s, m.sources[k]), 1
        p.vertex[k], p.is_high[k], p.reached[k], p.owners[k] = m.rows[k + 1].range.lo, False, 0, m.sources[k]
    return p.size > 0


cdef void move(Polytope* p, int k, double step) noexcept nogil:
    cdef int j
    for j in range(p.size):
        p.vertex[j] += step * p.edges[k * p.size + j]


cdef void exchange(State* s, Polytope* p, int leaving) noexcept nogil:
    """The row whose rates were found last takes a place in the basis."""
    cdef int j, k, n = p.size
    cdef double* own = p.edges + leaving * n
    cdef double* edge
    cdef double rate = 1 / p.rates[leaving]
    for j in range(n):
        own[j] *= rate
    p.costs[leaving] *= rate
    for k in range(n):
        rate, edge = p.rates[k], p.edges + k * n
        if k != leaving and rate != 0:
            s.work += 2 + n // 3
            p.costs[k] -= rate * p.costs[leaving]
            for j in range(n):
                edge[j] -= rate * own[j]


cdef bint narrow_by_rates(State* s, Linearization* m, Polytope* p, LinearRow row, double* rates) noexcept nogil:
    """By the equation that writes a row in the basis. Says whether anything is left."""
    cdef double weights[MOST_COLUMNS + 1]
    cdef Span ranges[MOST_COLUMNS]
    cdef int k
    m.rows[0], weights[0] = row, 1
    for k in range(p.size):
        weights[k + 1], ranges[k] = -rates[k] if SMALL < fabs(rates[k]) < 1e100 else 0, m.rows[k + 1].range
    cdef bint is_open = narrow_by_sum(s, m, weights)
    for k in range(p.size):  # The vertex rests on the old ends.
        m.rows[k + 1].range = ranges[k]
    return is_open


cdef bint minimize(State* s, Linearization* m, Polytope* p, int target, double sign, double tolerance) noexcept nogil:
    """Narrow a slot from below, or with the sign -1 from above. Says whether anything is left."""
    cdef LinearRow row = plain_row(s, target)
    cdef double unit = find_rates(s, m, p, &row, p.costs), worst, violation, value, side, size, rate, price, best
    cdef int turn, i, k, chosen, leaving
    cdef bint is_range
    cdef Span r
    for k in range(p.size):
        r = m.rows[k + 1].range
        if fabs(p.costs[k]) * width(r) > 1e-12 * unit and p.is_high[k] != (sign * p.costs[k] < 0):
            move(p, k, -width(r) if p.is_high[k] else width(r))
            p.is_high[k] = not p.is_high[k]
    for turn in range(4 * p.size + 10):
        s.work += 40 + s.links + 6 * p.tested_count + 4 * p.size
        find_values(s, m, p)
        chosen, worst = -1, tolerance
        for i in p.tested[:p.tested_count]:
            r = s.slots[i].range
            violation = excess(r, p.values[i])
            if violation > 1e-13 * (fabs(p.values[i]) + p.spans[i]) and violation > worst * p.spans[i]:
                chosen, worst, is_range = i, violation / (p.spans[i] + SMALL), True
            violation = separate(s, p, i, NULL)
            if violation > worst:
                chosen, worst, is_range = i, violation, False
        if chosen < 0:
            break
        row = plain_row(s, chosen)
        if not is_range:
            separate(s, p, chosen, &row)
        value, size = value_of(p, &row), find_rates(s, m, p, &row, p.rates)
        if not excess(row.range, value) > 0:
            break
        if not is_finite(row.range):
            break
        side, leaving, best = 1 if value < row.range.lo else -1, -1, INFINITY
        for k in range(p.size):
            rate = p.rates[k] * (-side if p.is_high[k] else side)
            if rate * width(m.rows[k + 1].range) > 1e-11 * size:
                price = (fabs(p.costs[k]) + 1e-12 * unit / width(m.rows[k + 1].range)) / rate
                if price < best:
                    leaving, best = k, price
        if leaving < 0:
            if not narrow_by_rates(s, m, p, row, p.rates):
                return False
            break
        exchange(s, p, leaving)
        move(p, leaving, (row.range.lo if side > 0 else row.range.hi) - value)
        m.rows[leaving + 1], p.is_high[leaving], p.owners[leaving] = row, side < 0, chosen
        if excess(s.slots[target].range, p.values[target]) > 0 and (sign > 0) == (p.values[target] > s.slots[target].range.hi):
            break
    for k in range(p.size):
        r = s.slots[m.sources[k]].range
        p.reached[k] |= (p.vertex[k] < r.lo + NEAR_END * width(r)) + 2 * (p.vertex[k] > r.hi - NEAR_END * width(r))
    return narrow_by_rates(s, m, p, plain_row(s, target), p.costs)


cdef void assign_errors(State* s, Linearization* m, Polytope* p) noexcept nogil:
    """The vertex becomes the point. A slot's error is what its estimators cost the bound there."""
    cdef int i, k
    cdef Slot* slot
    cdef double gap
    find_values(s, m, p)
    memset(m.errors, 0, s.size * sizeof(double))
    for i in range(s.size):
        m.point[i] = within(s.slots[i].range, p.values[i] if p.is_usable[i] else 0)
    for k in range(p.size if p.is_usable[s.objective] else 0):
        i = p.owners[k]
        slot = &s.slots[i]
        if p.curves[i].kind == BILINEAR and m.rows[k + 1].third != m.rows[k + 1].slot:
            gap = fabs(p.values[m.rows[k + 1].slot] - p.values[m.rows[k + 1].other] * p.values[m.rows[k + 1].third])
            gap += 0.1 * width(m.rows[k + 1].range)
        elif p.curves[i].kind == CURVE and m.rows[k + 1].factor:
            gap = within(s.slots[m.rows[k + 1].other].range, p.values[m.rows[k + 1].other])
            gap = fabs(p.values[i] - middle_of(curve_at(s, slot, only(gap))))
            gap += 0.1 * width(m.rows[k + 1].range) * (p.curves[i].slope == -m.rows[k + 1].factor)
        elif slot.count and slot.op != SUM:
            gap = 0.25 * width(m.rows[k + 1].range)
        else:
            continue
        m.errors[i] += fabs(p.costs[k]) * gap


cdef bint narrow_by_polytope(State* s, Linearization* m, Polytope* p) noexcept nogil:
    """After `lift`: bound the objective, and set `point` and `errors`. Says whether anything is left."""
    if not minimize(s, m, p, s.objective if p.is_usable[s.objective] else m.sources[0], 1, BOUND_TOLERANCE):
        return False
    assign_errors(s, m, p)
    return True


cdef bint tighten_variables(State* s, Linearization* m, Polytope* p) noexcept nogil:
    """After that, OBBT on the variables under nonlinear slots. Says whether anything is left."""
    cdef int k, side
    cdef double stop = s.work + OBBT_WORK
    for k in range(p.size):
        if m.sources[k] < s.variables and s.slots[m.sources[k]].is_argument and s.work < stop:
            for side in range(2):
                if not (p.reached[k] >> side & 1 or minimize(s, m, p, m.sources[k], 1 - 2 * side, OBBT_TOLERANCE)):
                    return False
    return True
