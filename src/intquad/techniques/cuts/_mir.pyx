# cython: language_level=3, boundscheck=False, wraparound=False, cdivision=True, initializedcheck=False
"""The search for mixed-integer rounding cuts, in doubles (Marchand and Wolsey, 2001). It makes no claim.

It proposes a combination of rows, and a bound from which to measure each column. rounding.py has the formula,
and makes the cut from them exactly.

A column is *loose* if it is real, or an integer with a long range. A *variable bound* is a row on a loose column
and on one that is not; it is a *switch* if it says x <= M y, measured from their lower bounds.
A *term* is a column's distance from one of its bounds, or a row's slack.
"""

from libc.math cimport INFINITY, fabs, floor, frexp, isfinite, ldexp, sqrt
from libc.stdint cimport int64_t

import numpy as np

cdef double ZERO = 1e-9, TIGHT = 1e-6
cdef double LEAST_FRACTION = 1e-4  # A right side that is nearer to an integer gives a cut of little use.
cdef double LONG_RANGE = 8
cdef enum:
    DIVISORS = 6  # that are tried on one combination
    BURDEN = 100
    FLIPS = 10  # The columns that are also tried from their other bound.


cdef struct Inflows:
    double total  # of what they count
    int column, entry  # the one that counts most among those that an equation can cancel, or -1; and its entry there


cdef class Proposal:
    """A cut in doubles with a norm of 1, and how it came about."""

    cdef readonly list parts
    """Each is a row, 1 for its lower side or -1 for its upper, and the multiplier of that side's slack."""
    cdef readonly list flipped
    """The columns that are measured from the farther of their bounds."""
    cdef readonly Proposal previous
    cdef readonly double weight
    """Unless `previous` is None, its cut is one more part, with this multiplier."""
    cdef bytes columns, values
    cdef int length
    cdef readonly double score

    def __init__(self, parts=(), flipped=()):
        self.parts, self.flipped = list(parts), list(flipped)


cdef class Separator:
    cdef readonly double work
    cdef int size, count, own, longest, touched_count, used_count, term_count
    cdef double least, right
    cdef list found
    # Columns
    cdef const unsigned char[::1] whole
    cdef const double[::1] lo, hi, x
    cdef int[::1] column_starts, column_rows, bounding_entry, bounding_row, switch_entry, switch_row
    cdef double[::1] column_values, distance
    cdef unsigned char[::1] is_loose
    # Rows. `step` is the unit of a slack that takes only its whole multiples, and else 0.
    cdef const int[::1] starts, columns
    cdef const double[::1] values
    cdef double[::1] side, sign, slack, step, norm
    cdef int[::1] burden  # A row's length, in which a loose column that is off its bounds counts BURDEN times.
    cdef unsigned char[::1] is_equation, is_bound
    # The combination in hand: slopes.x, less the multiples of the slacks, is constant.
    cdef double[::1] slopes, weights, saved
    cdef int[::1] touched, used
    cdef unsigned char[::1] is_touched, is_used
    # The same in terms: a.t = right. A term's source is a column j, or ~k for the row used[k].
    cdef double[::1] a, t, scale, direction
    cdef int[::1] source, cut_columns
    cdef unsigned char[::1] is_whole
    cdef double[::1] cut, cut_values

    def __init__(self, rows, int own, whole, lo, hi, x, double least, int longest):
        """`rows` is as from `Rows.arrays`, and its first ones are the problem's `own`.

        A proposal has at least the efficacy `least` at x, and at most `longest` entries.
        """
        cdef const double[::1] low = rows[0], high = rows[1]
        cdef int i, j, k, n = len(x), m = len(low)
        self.starts, self.columns, self.values = np.append(rows[2], np.intc(len(rows[3]))), rows[3], rows[4]
        self.size, self.count, self.own, self.least, self.longest, self.found = n, m, own, least, longest, []
        self.whole, self.lo, self.hi, self.x = whole, lo, hi, x
        self.distance, self.slopes, self.saved, self.cut, self.cut_values = np.zeros((5, n))
        self.touched, self.cut_columns, self.bounding_entry, self.bounding_row = np.full((4, n), -1, np.intc)
        self.switch_entry, self.switch_row = np.full((2, n), -1, np.intc)
        self.is_loose, self.is_touched = np.zeros((2, n), np.uint8)
        self.side, self.sign, self.slack, self.step, self.norm, self.weights = np.zeros((6, m))
        self.is_equation, self.is_bound, self.is_used = np.zeros((3, m), np.uint8)
        self.a, self.t, self.scale, self.direction = np.zeros((4, n + m))
        self.used, self.source = np.zeros((2, n + m), np.intc)
        self.is_whole = np.zeros(n + m, np.uint8)
        for i in range(n):
            self.is_loose[i] = not self.whole[i] or self.hi[i] - self.lo[i] > LONG_RANGE
            self.distance[i] = min(self.x[i] - self.lo[i], self.hi[i] - self.x[i])
        for i in range(m):
            self.measure(i, low[i], high[i])
        self.burden = np.zeros(own, np.intc)
        for i in range(own):
            for k in range(self.starts[i], self.starts[i + 1]):
                j = self.columns[k]
                self.burden[i] += BURDEN if self.is_loose[j] and self.distance[j] > TIGHT else 1
        self.link()
        self.work = 10.0 * (n + m + self.starts[m])

    cdef void measure(self, int i, double low, double high) noexcept:
        """Find a row's nearer side, and see if it is a loose column's nearest bound."""
        cdef int j, k, first = self.starts[i]
        cdef double activity = 0, squares = 0, step = 1, distance
        for k in range(first, self.starts[i + 1]):
            activity += self.values[k] * self.x[self.columns[k]]
            squares += self.values[k] * self.values[k]
            step = min(step, lowest_bit(self.values[k])) if step and self.whole[self.columns[k]] else 0
        self.sign[i] = 1 if activity - low <= high - activity else -1
        self.side[i] = low if self.sign[i] > 0 else high
        self.slack[i] = max(self.sign[i] * (activity - self.side[i]), 0)
        self.step[i], self.norm[i], self.is_equation[i] = step, sqrt(squares), low == high
        if self.starts[i + 1] == first + 2 and self.is_loose[self.columns[first]] != self.is_loose[self.columns[first + 1]]:
            k = first + self.is_loose[self.columns[first + 1]]
            j, distance, self.is_bound[i] = self.columns[k], self.slack[i] / fabs(self.values[k]), True
            if distance < self.distance[j] + (TIGHT if self.bounding_row[j] < 0 else -TIGHT):
                self.distance[j], self.bounding_row[j], self.bounding_entry[j] = distance, i, k
            if i < self.own and self.sign[i] * self.values[k] < 0 < self.sign[i] * self.values[2 * first + 1 - k]:
                if fabs(self.room(i)) < ZERO:
                    self.switch_row[j], self.switch_entry[j] = i, k

    cdef double room(self, int i) noexcept:
        """A row's side, less its activity at the lower bounds."""
        cdef int k
        cdef double total = self.side[i]
        for k in range(self.starts[i], self.starts[i + 1]):
            total -= self.values[k] * self.lo[self.columns[k]]
        return total

    cdef int link(self) except -1:
        """List each column's entries in the problem's own rows."""
        cdef int i, j, k, entries = self.starts[self.own]
        self.column_starts, self.column_rows = np.zeros(self.size + 2, np.intc), np.zeros(entries, np.intc)
        self.column_values = np.zeros(entries)
        for k in range(entries):
            self.column_starts[self.columns[k] + 2] += 1
        for j in range(self.size):
            self.column_starts[j + 2] += self.column_starts[j + 1]
        for i in range(self.own):
            for k in range(self.starts[i], self.starts[i + 1]):
                j = self.columns[k] + 1
                self.column_rows[self.column_starts[j]], self.column_values[self.column_starts[j]] = i, self.values[k]
                self.column_starts[j] += 1
        return 0

    # ---- Combinations ----

    def from_tableau(self, const double[::1] y):
        """Gomory's cut, for a row of the basis's inverse."""
        cdef int i
        self.clear()
        for i in range(min(len(y), self.count)):
            if fabs(y[i]) > 1e-11:
                self.add_row(i, y[i])
        self.work += self.count
        self.propose(True, False)

    def from_paths(self, int first, int length, double most):
        """From each tight row, add up to `length` others that each cancel a loose column. Round at every step.

        It ends once `work` passes `most`. Returns the row that should be `first` in the next round.
        """
        cdef int i, sign, steps, turn
        for turn in range(self.own):
            i = (first + turn) % self.own
            if self.slack[i] > 0.1 or self.is_bound[i] or not self.is_promising(i):
                continue
            for sign in range(1, -2, -2):
                self.clear()
                self.add_row(i, 1)
                if sign > 0:
                    self.propose_with_bounds(0)
                for steps in range(length):
                    if self.work > most:
                        return i + 1
                    if not self.cancel(sign) or self.touched_count > 2 * self.longest:
                        break
                    self.propose_with_bounds(0)
        return first

    def from_cut_sets(self, int first, int length, double most):
        """Flow covers of growing sets of equations, each read as inflow - outflow = demand d.

        An inflow x <= M y counts as x or as d y, whichever is less, and rounding shows that these add up to d.
        A set grows by the equation that cancels the inflow that counts most. The rest is as for `from_paths`.
        """
        cdef int i, turn
        for turn in range(self.own):
            i = (first + turn) % self.own
            if self.is_equation[i] and self.has_switch(i) and ZERO < fabs(self.room(i)) < INFINITY:
                self.grow_chain(i, length)
                self.grow_set(i, length)
                if self.work > most:
                    return i + 1
        return first

    cdef int grow_set(self, int i, int length) except -1:
        cdef int steps
        cdef double demand = 0, y = 1 if self.room(i) > 0 else -1
        cdef Inflows inflows
        self.clear()
        for steps in range(length):
            self.add_row(i, y)
            demand += y * self.room(i)
            if not ZERO < demand < INFINITY:
                break
            inflows = self.inflows(demand)
            if inflows.total < (1 - LEAST_FRACTION) * demand:
                self.propose_with_bounds(demand)
            if inflows.column < 0:
                break
            i, y = self.column_rows[inflows.entry], -self.slopes[inflows.column] / self.column_values[inflows.entry]
        return 0

    cdef int grow_chain(self, int i, int length) except -1:
        """The same, but each set is rounded before the next equation is added, so a switch keeps its smaller d.

        In lot sizing this gives the (l, S) inequalities (Barany, Van Roy and Wolsey, 1984). With a large divisor,
        rounding c.t >= d just drops the negative coefficients, and cuts those of integers down to d.
        """
        cdef int j, k, steps, first, exponent, count
        cdef double demand = 0, y = 1 if self.room(i) > 0 else -1, divisor = 0, before, largest, violation
        cdef Inflows inflows
        cdef Proposal stage = None, previous
        self.clear()
        for steps in range(length):
            first = self.used_count
            self.add_row(i, y)
            demand += y * self.room(i)
            if not ZERO < demand < INFINITY:
                break
            inflows = self.inflows(demand)
            for k in range(self.touched_count):
                if self.touched[k] != inflows.column:
                    self.switch(self.touched[k], demand)
            previous, stage, largest, violation, count = stage, Proposal(), demand, demand, 0
            for k in range(self.touched_count):
                j = self.touched[k]
                largest = max(largest, fabs(self.slopes[j]))
                if self.hi[j] - self.x[j] < self.x[j] - self.lo[j]:
                    stage.flipped.append(j)
                if self.slopes[j] <= ZERO or self.lo[j] == self.hi[j]:
                    self.slopes[j] = 0
                    continue
                if self.whole[j]:
                    self.slopes[j] = min(self.slopes[j], demand)
                self.cut_columns[count], self.cut_values[count], count = j, -self.slopes[j], count + 1
                violation -= self.slopes[j] * (self.x[j] - self.lo[j])
            frexp(4 * largest, &exponent)
            before, divisor = divisor, ldexp(1, exponent)
            stage.previous, stage.weight = previous, -before / divisor
            self.set_parts(stage, first, -divisor)
            if self.is_good(count, violation):
                self.keep(stage, count, violation)
            if inflows.column < 0:
                break
            i, y = self.column_rows[inflows.entry], -self.slopes[inflows.column] / self.column_values[inflows.entry]
        return 0

    cdef bint has_switch(self, int i) noexcept:
        cdef int k
        for k in range(self.starts[i], self.starts[i + 1]):
            if self.switch_row[self.columns[k]] >= 0:
                return True
        return False

    cdef Inflows inflows(self, double demand) noexcept:
        cdef int j, k, entry
        cdef double count, most = TIGHT
        cdef Inflows found = Inflows(0, -1, -1)
        for k in range(self.touched_count):
            j = self.touched[k]
            if self.slopes[j] > ZERO:
                count = min(self.slopes[j] * (self.x[j] - self.lo[j]), self.switched(j, demand))
                found.total += count
                if count > most and self.is_loose[j] and (entry := self.equation_with(j)) >= 0:
                    found.column, found.entry, most = j, entry, count
        self.work += 15 * self.touched_count
        return found

    cdef double switched(self, int j, double demand) noexcept:
        """What an inflow counts by its switch."""
        if self.switch_row[j] < 0:
            return INFINITY
        cdef int k = 2 * self.starts[self.switch_row[j]] + 1 - self.switch_entry[j]
        cdef double capacity = -self.slopes[j] * self.values[k] / self.values[self.switch_entry[j]]
        return min(demand, capacity) * (self.x[self.columns[k]] - self.lo[self.columns[k]])

    cdef void switch(self, int j, double demand) noexcept:
        """Replace an inflow by its switch, unless that counts more."""
        if self.slopes[j] > ZERO and self.switched(j, demand) < self.slopes[j] * (self.x[j] - self.lo[j]) + TIGHT:
            if not self.is_used[self.switch_row[j]]:
                self.add_row(self.switch_row[j], -self.slopes[j] / self.values[self.switch_entry[j]])

    cdef int equation_with(self, int j) noexcept:
        """A column's entry in an equation that is not yet used, or -1."""
        cdef int e
        for e in range(self.column_starts[j], self.column_starts[j + 1]):
            self.work += 2
            if self.is_equation[self.column_rows[e]] and not self.is_used[self.column_rows[e]]:
                return e
        return -1

    cdef bint is_promising(self, int i) noexcept:
        cdef int j, k
        for k in range(self.starts[i], self.starts[i + 1]):
            j = self.columns[k]
            if min(self.x[j] - self.lo[j], self.hi[j] - self.x[j]) > TIGHT:
                return True
        return False

    cdef void clear(self) noexcept:
        cdef int k
        for k in range(self.touched_count):
            self.slopes[self.touched[k]], self.is_touched[self.touched[k]] = 0, False
        for k in range(self.used_count):
            self.is_used[self.used[k]] = False
        self.touched_count = self.used_count = 0

    cdef void add_row(self, int i, double y) noexcept:
        cdef int j, k
        self.used[self.used_count], self.weights[i], self.is_used[i] = i, y, True
        self.used_count += 1
        for k in range(self.starts[i], self.starts[i + 1]):
            j = self.columns[k]
            if not self.is_touched[j]:
                self.is_touched[j], self.touched[self.touched_count] = True, j
                self.touched_count += 1
            self.slopes[j] += y * self.values[k]
        self.work += 5 + self.starts[i + 1] - self.starts[i]

    cdef bint cancel(self, int sign) noexcept:
        """Cancel the loose column that is farthest from its bounds, by its tightest row.

        Of those it takes the one that brings in the fewest such columns, since each weakens the cut.
        A column whose slope has this sign goes first, so that the two signs follow a flow up and down.
        """
        cdef int i, j, k, e, chosen = -1, column = -1, entry
        cdef double score, cost, least, best = 0
        for k in range(self.touched_count):
            j = self.touched[k]
            if not self.is_loose[j] or self.distance[j] <= TIGHT or fabs(self.slopes[j]) <= ZERO:
                continue
            score = min(self.distance[j], 1e9) * fabs(self.slopes[j]) * (1 if sign * self.slopes[j] > 0 else 1e-6)
            if score <= best:
                continue
            entry, least = -1, 0.5 * self.distance[j]
            for e in range(self.column_starts[j], self.column_starts[j + 1]):
                i = self.column_rows[e]
                cost = self.slack[i] / fabs(self.column_values[e]) + ZERO * self.burden[i]
                if cost < least and not self.is_used[i] and not self.is_bound[i]:
                    entry, least = e, cost
            self.work += 3 * (self.column_starts[j + 1] - self.column_starts[j])
            if entry >= 0:
                chosen, column, best = entry, j, score
        if chosen >= 0:
            self.add_row(self.column_rows[chosen], -self.slopes[column] / self.column_values[chosen])
        return chosen >= 0

    cdef int propose_with_bounds(self, double demand) except -1:
        """Round the combination with variable bounds put in, and then restore it.

        They are those that are a column's nearest bound, or with a demand, the switches that count less.
        """
        cdef int j, k, touched = self.touched_count, used = self.used_count
        for k in range(touched):
            self.saved[k] = self.slopes[self.touched[k]]
        for k in range(touched):
            j = self.touched[k]
            if demand:
                self.switch(j, demand)
            elif self.bounding_row[j] >= 0 and fabs(self.slopes[j]) > ZERO:
                self.add_row(self.bounding_row[j], -self.slopes[j] / self.values[self.bounding_entry[j]])
        self.propose(False, demand != 0)
        for k in range(self.touched_count):
            j = self.touched[k]
            self.slopes[j], self.is_touched[j] = self.saved[k] if k < touched else 0, k < touched
        for k in range(used, self.used_count):
            self.is_used[self.used[k]] = False
        self.touched_count, self.used_count = touched, used
        return 0

    # ---- Rounding ----

    cdef bint find_terms(self, bint from_below, list flipped) except -1:
        """Write the combination in terms. False if a column has no bound."""
        cdef int i, j, k
        cdef double end, direction, unit
        self.term_count, self.right = 0, 0
        for k in range(self.used_count):
            i = self.used[k]
            self.right += self.weights[i] * self.side[i]
            if not self.is_equation[i]:
                unit = self.step[i] or 1
                self.add_term(~k, -self.weights[i] * self.sign[i] * unit, self.slack[i] / unit, self.step[i] > 0, 1 / unit, self.norm[i] / unit)
        for k in range(self.touched_count):
            j = self.touched[k]
            if fabs(self.slopes[j]) > ZERO:
                direction = -1 if self.hi[j] - self.x[j] < self.x[j] - self.lo[j] else 1
                if from_below and direction < 0 and self.is_loose[j]:
                    direction = 1
                    flipped.append(j)
                end = self.lo[j] if direction > 0 else self.hi[j]
                self.right -= self.slopes[j] * end
                if self.lo[j] < self.hi[j]:
                    self.add_term(j, direction * self.slopes[j], direction * (self.x[j] - end), self.whole[j], direction, 1)
        self.work += 5 * (self.used_count + self.touched_count)
        return isfinite(self.right)

    cdef inline void add_term(self, int source, double a, double t, bint is_whole, double direction, double scale) noexcept:
        """The term is `direction` times its column or slack, plus a constant, and has this norm in the columns."""
        cdef int k = self.term_count
        self.source[k], self.a[k], self.t[k], self.is_whole[k] = source, a, t, is_whole
        self.direction[k], self.scale[k] = direction, scale
        self.term_count += 1

    cdef double quality(self, double divisor) noexcept:
        """About the efficacy of rounding after this division, were the terms orthogonal."""
        cdef int k
        cdef double a, g, inverse = 1 / divisor, right = self.right * inverse, fraction = right - floor(right)
        cdef double violation = -floor(right) * (1 - fraction), squares = 0, other_squares = 0
        if not LEAST_FRACTION < fraction < 1 - LEAST_FRACTION or fabs(right) > 1e9:
            return 0
        for k in range(self.term_count):
            a = self.a[k] * inverse
            g = rounded(a, fraction, self.is_whole[k])
            violation += g * self.t[k]
            # The combination is an equation, so the cut is the same less it.
            squares += (g * self.scale[k]) ** 2
            other_squares += ((g - a) * self.scale[k]) ** 2
        self.work += 4 * self.term_count
        return violation / sqrt(min(squares, other_squares) + ZERO) if violation > TIGHT else 0

    cdef void flip(self, int k) noexcept:
        cdef double width = self.hi[self.source[k]] - self.lo[self.source[k]]
        self.right -= self.a[k] * width
        self.a[k], self.t[k], self.direction[k] = -self.a[k], width - self.t[k], -self.direction[k]

    cdef int propose(self, bint tries_one, bint from_below) except -1:
        """Divide by the coefficient of a whole term that is not zero, or by a part of it; then try flips."""
        cdef int k, e, count = 1, flips = 0
        cdef double divisors[DIVISORS]
        cdef double quality, first, divisor = 0, best = 0
        cdef list flipped = []
        if not self.find_terms(from_below, flipped):
            return 0
        divisors[0] = 1 if tries_one else ZERO
        for k in range(0 if tries_one else self.term_count):
            if self.is_whole[k]:
                divisors[0] = max(divisors[0], fabs(self.a[k]))
        for k in range(self.term_count):
            if count < DIVISORS and self.is_whole[k] and self.source[k] >= 0 and self.t[k] > TIGHT and fabs(self.a[k]) > 1e-5:
                divisors[count] = fabs(self.a[k])
                for e in range(count + 1):
                    if fabs(divisors[e] - divisors[count]) <= ZERO * divisors[count]:
                        break
                count += e == count
        for k in range(count):
            if (quality := self.quality(divisors[k])) > best:
                divisor, best = divisors[k], quality
        if not best:
            return 0
        first = divisor
        for k in range(1, 4):
            if (quality := self.quality(ldexp(first, -k))) > 1.001 * best:
                divisor, best = ldexp(first, -k), quality
        for k in range(self.term_count):
            e = self.source[k]
            if flips < FLIPS and e >= 0 and not self.is_loose[e] and self.t[k] > TIGHT:
                self.flip(k)
                flips += 1
                if (quality := self.quality(divisor)) > 1.001 * best:
                    best = quality
                    flipped.append(e)
                else:
                    self.flip(k)
        return self.record(divisor, flipped)

    cdef int record(self, double divisor, list flipped) except -1:
        """Write the cut in the columns, and keep it if it is good enough."""
        cdef int i, j, k, e, length = 0
        cdef double g, right = self.right / divisor, fraction = right - floor(right)
        cdef double violation = -floor(right) * (1 - fraction)
        cdef Proposal proposal
        for k in range(self.term_count):
            g = rounded(self.a[k] / divisor, fraction, self.is_whole[k])
            violation += g * self.t[k]
            if self.source[k] >= 0:
                self.cut[self.source[k]] += g * self.direction[k]
            elif g:
                i = self.used[~self.source[k]]
                for e in range(self.starts[i], self.starts[i + 1]):
                    self.cut[self.columns[e]] += g * self.direction[k] * self.sign[i] * self.values[e]
                self.work += self.starts[i + 1] - self.starts[i]
        for k in range(self.touched_count):
            j = self.touched[k]
            if fabs(self.cut[j]) > ZERO and self.lo[j] < self.hi[j]:
                self.cut_columns[length], self.cut_values[length] = j, self.cut[j]
                length += 1
            self.cut[j] = 0
        self.work += 5 * (self.term_count + self.touched_count)
        if self.is_good(length, violation):
            proposal = Proposal((), flipped)
            self.set_parts(proposal, 0, divisor)
            self.keep(proposal, length, violation)
        return 0

    cdef int set_parts(self, Proposal proposal, int first, double divisor) except -1:
        cdef int i, k
        for k in range(first, self.used_count):
            i = self.used[k]
            proposal.parts.append((i, <int>self.sign[i], self.weights[i] * self.sign[i] / divisor))
        self.work += 300 + 100 * (self.used_count - first)
        return 0

    cdef double cut_norm(self, int length) noexcept:
        cdef int k
        cdef double squares = 0
        for k in range(length):
            squares += self.cut_values[k] ** 2
        return sqrt(squares)

    cdef bint is_good(self, int length, double violation) noexcept:
        return 0 < length <= self.longest and violation > self.least * self.cut_norm(length)

    cdef int keep(self, Proposal proposal, int length, double violation) except -1:
        """Its score is its efficacy, less for a long one."""
        cdef int k
        cdef double norm = self.cut_norm(length)
        for k in range(length):
            self.cut_values[k] /= norm
        proposal.length, proposal.score = length, violation / norm / sqrt(10 + length)
        proposal.columns = (<char *>&self.cut_columns[0])[: length * sizeof(int)]
        proposal.values = (<char *>&self.cut_values[0])[: length * sizeof(double)]
        self.found.append(proposal)
        return 0

    # ---- Selection ----

    def select(self, int most, int entries, double cosine):
        """The best proposals, up to so many and so many entries. No two have a greater cosine than this."""
        cdef Proposal proposal, other
        cdef const int *columns
        cdef const double *values
        cdef int k
        cdef list chosen = []
        for proposal in sorted(self.found, key=lambda proposal: -proposal.score):
            if len(chosen) >= most or entries <= 0:
                break
            columns, values = <const int *><const char *>proposal.columns, <const double *><const char *>proposal.values
            for k in range(proposal.length):
                self.cut[columns[k]] = values[k]
            for other in chosen:
                if self.product(other) > cosine:
                    break
            else:
                chosen.append(proposal)
                entries -= proposal.length
            for k in range(proposal.length):
                self.cut[columns[k]] = 0
        return chosen

    cdef double product(self, Proposal other):
        cdef const int *columns = <const int *><const char *>other.columns
        cdef const double *values = <const double *><const char *>other.values
        cdef int k
        cdef double total = 0
        for k in range(other.length):
            total += self.cut[columns[k]] * values[k]
        self.work += 5 + other.length
        return total


cdef inline double rounded(double a, double fraction, bint is_whole) noexcept:
    """The cut's coefficient of a term, where the right side has this fractional part."""
    cdef double below
    if not is_whole:
        return min(a, 0)
    below = floor(a)
    return below * (1 - fraction) + max(a - below - fraction, 0)


cdef inline double lowest_bit(double value) noexcept:
    cdef int exponent
    cdef int64_t bits = <int64_t>ldexp(frexp(value, &exponent), 53)
    return ldexp(bits & -bits, exponent - 53)
