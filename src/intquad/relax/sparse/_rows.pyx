# cython: language_level=3, boundscheck=False, wraparound=False, cdivision=True, initializedcheck=False
"""Sparse rows low <= a.x <= high in doubles, and what they prove on a box in spite of rounding.

Row 0 is the goal, -objective >= -cutoff. The problem's `own` rows come next, and then the cuts.

`greatest` makes every claim about a sum of rows. It bounds the sum on the box for any multipliers, and adds a
bound on all rounding errors (Neumaier and Shcherbina, 2004). `revise` makes those about one row, with
directed rounding.
"""

from libc.math cimport ceil, floor, frexp, isfinite, isinf, rint
from libc.stdlib cimport free, realloc

import numpy as np

include "../../kernels/rounding.pxi"

cdef double LONGEST = 2.0**50  # No bound of an integer is derived beyond this.
cdef double WORTHWHILE = 0.1  # A real's bound must move by this share of its range, or it could creep for ever.
cdef enum:
    WEIGHT_BITS = 44  # of a multiplier. The last bits of a solver's are noise, which would lengthen a proof.


cdef class Rows:
    def __init__(self, const unsigned char[::1] whole):
        """`whole` marks the integer columns."""
        self.whole, self.size = whole, len(whole)
        self.slopes, self.masses = np.zeros(self.size), np.zeros(self.size)
        self.touched, self.is_touched = np.zeros(self.size, np.intc), np.zeros(self.size, np.uint8)

    def __dealloc__(self):
        free(self.rows)
        free(self.columns)
        free(self.values)

    cdef int reserve(self, int rows, int entries) except -1:
        if rows > self.row_room:
            self.rows = <Row *>grown(self.rows, 2 * rows * sizeof(Row))
            self.row_room = 2 * rows
            self.used, self.weights, self.used_count = np.zeros(2 * rows, np.intc), np.zeros(2 * rows), 0
        if entries > self.entry_room:
            self.columns = <int *>grown(self.columns, 2 * <size_t>entries * sizeof(int))
            self.values = <double *>grown(self.values, 2 * <size_t>entries * sizeof(double))
            self.entry_room = 2 * entries
        return 0

    def append(self, dict terms, low_name, high_name=None, high_constant=None):
        """Add the linear fact terms >= 0. With the other two, high_constant less its linear part is >= 0 too.

        Raises OverflowError if doubles cannot hold its numbers.
        """
        cdef int k, start = self.rows[self.count - 1].end if self.count else 0
        cdef double a, largest = 0
        cdef tuple monomial
        self.reserve(self.count + 1, start + len(terms))
        cdef Row row = Row(start, start, 0, True, -INFINITY, INFINITY, low_name, high_name or 0)
        for monomial, c in terms.items():
            if monomial:
                a, k = c, monomial[0]
                if not 0 <= k < self.size or len(monomial) > 1:
                    raise ValueError("the row is not linear in the columns")
                self.columns[row.end], self.values[row.end] = k, a
                row.end, largest = row.end + 1, max(largest, fabs(a))
        if largest > 1e60:
            raise OverflowError
        frexp(largest, &row.exponent)
        row.exponent -= largest > 0
        row.is_exact = largest < 2.0**53
        for k in range(start, row.end):
            self.values[k] = ldexp(self.values[k], -row.exponent)
        row.low = -ldexp(above(terms.get((), 0)), -row.exponent)
        if high_name is not None:
            row.high = ldexp(above(high_constant), -row.exponent)
        self.rows[self.count] = row
        self.count += 1

    def link(self):
        """The rows so far are the problem's own. List those of each column, for the propagation."""
        cdef int i, k, entries = self.rows[self.count - 1].end
        self.own = self.count
        self.column_starts, self.column_rows = np.zeros(self.size + 2, np.intc), np.zeros(entries, np.intc)
        self.queue, self.is_waiting = np.zeros(self.own, np.intc), np.zeros(self.own, np.uint8)
        for k in range(entries):
            self.column_starts[self.columns[k] + 2] += 1
        for k in range(self.size):
            self.column_starts[k + 2] += self.column_starts[k + 1]
        for i in range(self.own):
            for k in range(self.rows[i].start, self.rows[i].end):
                self.column_rows[self.column_starts[self.columns[k] + 1]] = i
                self.column_starts[self.columns[k] + 1] += 1

    def remove(self, const unsigned char[::1] is_gone):
        """Drop the marked cuts. The marks are for all rows."""
        cdef int i, k, count = self.own, end = self.rows[self.own - 1].end
        cdef Row row
        assert len(is_gone) == self.count
        for i in range(self.own, self.count):
            if not is_gone[i]:
                row = self.rows[i]
                for k in range(row.end - row.start):
                    self.columns[end + k], self.values[end + k] = self.columns[row.start + k], self.values[row.start + k]
                row.start, row.end = end, end + row.end - row.start
                self.rows[count], count, end = row, count + 1, row.end
        self.count, self.used_count = count, 0

    def arrays(self, int first, int last):
        """Some rows as lower sides, upper sides, starts, columns and values."""
        assert 0 <= first <= last <= self.count
        cdef int i, start = self.rows[first - 1].end if first else 0, end = self.rows[last - 1].end if last else 0
        cdef double[::1] low = np.empty(last - first), high = np.empty(last - first), values = np.empty(end - start)
        cdef int[::1] starts = np.empty(last - first, np.intc), columns = np.empty(end - start, np.intc)
        for i in range(first, last):
            low[i - first], high[i - first] = self.rows[i].low, self.rows[i].high
            starts[i - first] = self.rows[i].start - start
        for i in range(start, end):
            columns[i - start], values[i - start] = self.columns[i], self.values[i]
        return tuple(map(np.asarray, (low, high, starts, columns, values)))

    def names(self, int first, int last):
        """Of some rows' lower sides."""
        assert 0 <= first <= last <= self.count
        return [self.rows[i].low_name for i in range(first, last)]

    @property
    def exponent(self):
        """The objective was divided by two to this power."""
        return self.rows[0].exponent

    def set_ceiling(self, double ceiling):
        """The points that matter have at most this scaled objective."""
        self.rows[0].low = -ceiling

    # ---- Sums of rows ----

    cdef void begin(self) noexcept:
        """Start a sum: constant + slopes.x, which is at least zero wherever its parts are."""
        cdef int j, k
        for k in range(self.touched_count):
            j = self.touched[k]
            self.slopes[j], self.masses[j], self.is_touched[j] = 0, 0, False
        self.touched_count, self.used_count, self.constant, self.constant_mass = 0, 0, 0, 0

    cdef inline void add_term(self, int j, double a) noexcept:
        if not self.is_touched[j]:
            self.is_touched[j], self.touched[self.touched_count] = True, j
            self.touched_count += 1
        self.slopes[j] += a
        self.masses[j] += fabs(a)

    cdef void add_multiple(self, int i, double y) noexcept:
        """Add y (a.x - low) if y > 0, and else y (a.x - high), once for a row. The goal comes without its side.

        A multiplier that is absurd, or whose side is infinite, counts as zero.
        """
        cdef Row *row = &self.rows[i]
        cdef int k, exponent
        cdef double side = 0 if i == 0 else row.low if y > 0 else row.high
        if not (1e-30 < fabs(y) < 1e60 and isfinite(side)):
            return
        y = frexp(y, &exponent)
        y = ldexp(rint(ldexp(y, WEIGHT_BITS)), exponent - WEIGHT_BITS)
        self.used[self.used_count], self.weights[self.used_count] = i, y
        self.used_count += 1
        self.constant -= y * side
        self.constant_mass += fabs(y * side)
        for k in range(row.start, row.end):
            self.add_term(self.columns[k], y * self.values[k])
        self.work += row.end - row.start + 10

    cdef double greatest(self, const double *lo, const double *hi) noexcept:
        """An upper bound on the sum over the box. Each slope is known to within its rounding error."""
        cdef int j, k
        cdef double error, term, total = self.constant, mass = self.constant_mass
        for k in range(self.touched_count):
            j = self.touched[k]
            error = rounding_error(self.masses[j], self.used_count + 6)
            term = max(top_of(self.slopes[j] + error, lo[j], hi[j]), top_of(self.slopes[j] - error, lo[j], hi[j]))
            total += term
            mass += fabs(term)
        self.work += 4 * self.touched_count
        total += rounding_error(mass, self.touched_count + self.used_count + 6) + (TINY_SUM if mass else 0)
        return total if isfinite(total) else INFINITY

    def bound(self, const double[::1] y, bint with_goal, const double[::1] lo, const double[::1] hi):
        """A lower bound on the scaled objective, by multipliers of the rows after the goal.

        Without the goal it is a bound on zero, so that a positive one shows the box to be infeasible.
        """
        cdef int i
        assert len(lo) == len(hi) == self.size
        self.begin()
        if with_goal:
            self.add_multiple(0, 1)
        for i in range(min(len(y), self.count - 1)):
            if y[i] != 0:
                self.add_multiple(i + 1, y[i])
        return -self.greatest(&lo[0], &hi[0])

    def multipliers(self):
        """Those of the last sum, as the names of facts and their weights."""
        cdef int k
        cdef Row *row
        cdef int64_t[::1] names = np.empty(self.used_count, np.int64)
        cdef double[::1] weights = np.empty(self.used_count)
        for k in range(self.used_count):
            row = &self.rows[self.used[k]]
            names[k] = row.low_name if self.weights[k] > 0 else row.high_name
            weights[k] = ldexp(fabs(self.weights[k]), -row.exponent)
        return bytes(names), bytes(weights)

    def fix_by_reduced_costs(self, double room, double[::1] lo, double[::1] hi):
        """Shrink the box on which the last `bound` was found, if the objective may be only `room` above that.

        A column that moves away from its best end by d raises the bound by d times its reduced cost. Returns
        the moves, each a column, 1 for its lower or -1 for its upper bound, and the new value.
        """
        cdef int j, k
        cdef double rate, reach
        cdef list moves = []
        for k in range(self.touched_count):
            j = self.touched[k]
            rate = down(fabs(self.slopes[j]) - rounding_error(self.masses[j], self.used_count + 8))
            if not self.whole[j] or rate <= 0 or not room < rate * (hi[j] - lo[j]):
                continue
            reach = floor(divide_up(room, rate))
            if reach >= min(hi[j] - lo[j], LONGEST):
                continue
            if self.slopes[j] < 0 and fabs(lo[j]) < LONGEST:
                hi[j] = lo[j] + reach
                moves.append((j, -1, hi[j]))
            elif self.slopes[j] > 0 and fabs(hi[j]) < LONGEST:
                lo[j] = hi[j] - reach
                moves.append((j, 1, lo[j]))
        self.work += 3 * self.touched_count
        return moves

    # ---- Propagation ----

    def propagate(self, double[::1] lo, double[::1] hi, changed):
        """Activity-based bound tightening, from the goal and the rows of the changed columns, or from all rows.

        Returns the name of a fact that fails on the box or None, and the moves: pairs of a fact's name and a
        list as in `fix_by_reduced_costs`. The box may be left empty.
        """
        cdef int i, j, k, sign, outcome, head = 0, waiting = 0
        cdef double most = self.work + 20.0 * (self.rows[self.own - 1].end + self.own)
        cdef list found = [], moves = []
        assert len(lo) == len(hi) == self.size
        for i in range(self.own if changed is None else 1):
            self.queue[i], self.is_waiting[i], waiting = i, True, waiting + 1
        columns, failing = changed or (), None
        while True:
            for j in columns:
                for k in range(self.column_starts[j], self.column_starts[j + 1]):
                    i = self.column_rows[k]
                    if not self.is_waiting[i]:
                        self.queue[(head + waiting) % self.own], self.is_waiting[i] = i, True
                        waiting += 1
            if not waiting:
                return failing, found
            i, head, waiting, columns = self.queue[head], (head + 1) % self.own, waiting - 1, ()
            self.is_waiting[i] = False
            if self.work > most or not self.rows[i].is_exact:
                continue
            for sign in range(1, -2, -2):
                outcome = self.revise(i, sign, &lo[0], &hi[0], moves)
                if outcome == 0:
                    continue
                name = self.rows[i].low_name if sign > 0 else self.rows[i].high_name
                if moves:
                    found.append((name, moves))
                    columns, moves = [*columns, *[move[0] for move in moves]], []
                if outcome < 0:
                    failing, most = name, -1
                    break

    cdef int revise(self, int i, int sign, double *lo, double *hi, list moves) except -2:
        """Tighten the box by one side of a row. Returns -1 if no point is left, or else the number of moves.

        With `slack` the greatest value of a.x - side on the box, a_j > 0 gives x_j >= hi_j - slack / a_j.
        """
        cdef Row *row = &self.rows[i]
        cdef int j, k, endless = -1
        cdef double a, end, old, new, side = row.low if sign > 0 else -row.high
        cdef double slack = -side, widest = 0
        if isinf(side):
            return 0
        self.work += row.end - row.start + 5
        for k in range(row.start, row.end):
            j, a = self.columns[k], sign * self.values[k]
            end = hi[j] if a > 0 else lo[j]
            if isinf(end):
                if endless >= 0:
                    return 0
                endless = k
            else:
                slack += a * end
                widest = max(widest, fabs(a) * (hi[j] - lo[j]) * (1 if self.whole[j] else 1 - WORTHWHILE))
        if endless < 0 and slack >= widest:
            return 0
        # That was an estimate. Something may be gained, so now the sum is rounded upwards.
        slack = -side
        self.work += 4 * (row.end - row.start)
        for k in range(row.start, row.end):
            j, a = self.columns[k], sign * self.values[k]
            if k != endless:
                slack = add_up(slack, multiply_up(a, hi[j] if a > 0 else lo[j]))
        if endless < 0 and slack < 0:
            return -1
        if not isfinite(slack):
            return 0
        for k in range(max(row.start, endless), row.end if endless < 0 else endless + 1):
            j, a = self.columns[k], sign * self.values[k]
            # All is said of the column times the sign of a.
            end, old = (hi[j], lo[j]) if a > 0 else (-lo[j], -hi[j])
            if endless < 0 and slack >= fabs(a) * (end - old):
                continue
            new = -add_up(0 if k == endless else -end, divide_up(slack, fabs(a)))
            if self.whole[j]:
                new = ceil(new)
            elif isfinite(old) and new - old < WORTHWHILE * min(end - old, max(1.0, fabs(old)) if isinf(end) else INFINITY):
                continue
            elif end - new < 1e-6 * (1 + fabs(new)) and end - old < 1e-4 * (1 + fabs(new)):
                continue
            if new > old and fabs(new) < LONGEST:
                (lo if a > 0 else hi)[j] = new if a > 0 else -new
                moves.append((j, 1, new) if a > 0 else (j, -1, -new))
                if new > end:
                    return -1
        return len(moves)


def not_whole(const double[:] x, const Py_ssize_t[::1] columns, double tolerance):
    """Those of the columns whose values are further than this from a whole number."""
    cdef Py_ssize_t j, k
    cdef list found = []
    for k in range(len(columns)):
        j = columns[k]
        assert 0 <= j < len(x)
        if fabs(x[j] - rint(x[j])) > tolerance:
            found.append(j)
    return np.array(found, np.intp)


def is_moderate(const double[:] vector, double limit):
    """Whether all entries are numbers of less than this size."""
    cdef int k
    for k in range(len(vector)):
        if not fabs(vector[k]) < limit:
            return False
    return True


cdef double TINY_SUM = 1e-280  # covers any underflow in a sum


cdef inline double top_of(double slope, double lo, double hi) noexcept:
    return slope * hi if slope > 0 else slope * lo if slope < 0 else 0


cdef double above(number) except? -1:
    """A double that is not below an integer."""
    cdef double near = number
    return near if fabs(near) < 2.0**53 else nextafter(near, INFINITY)


cdef void *grown(void *old, size_t size) except NULL:
    cdef void *new = realloc(old, size)
    if new == NULL:
        raise MemoryError
    return new
