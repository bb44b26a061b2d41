# cython: language_level=3, boundscheck=False, wraparound=False, cdivision=True, initializedcheck=False
"""Separation for the terms that say p = a b of three columns: products, squares and quotients.

Doubles choose a cut, which is then made in exact integers. Only `tighten` makes a claim in doubles.
`_curves.pxi` has the functions of one column.

A cut is the product of two factors s (a - A) and t (b - B), with p in place of a b. Its *key* is
(term, corner, A, B). The corners 0 to 3 are McCormick's, where A is an upper bound if bit 0 is set, and B if
bit 1 is. The corner TANGENT is a square's tangent at A = B, or for an integer, its secant through B = A + 1.
"""

from libc.math cimport ceil, floor, frexp, isfinite, isinf, rint
from libc.stdlib cimport free, malloc

from intquad.relax.sparse._rows cimport Row, Rows

import numpy as np

include "../../kernels/rounding.pxi"
include "../../kernels/series.pxi"
include "../../kernels/monotone.pxi"

cdef enum:
    END_BITS = 36  # of a bound in a cut
    POINT_BITS = 22  # of a tangent's point
    FINEST = -56  # Both are multiples of two to this power.
    SECANT = 0
    IS_TANGENT = 4
TANGENT = IS_TANGENT
cdef double FARTHEST = 1e12  # With a larger bound, an LP would lose the cut's coefficient of p.
cdef double LONGEST = 2.0**50

include "_curves.pxi"


cdef class Products:
    cdef const int[:, ::1] table
    cdef const unsigned char[::1] whole

    def __init__(self, table, whole):
        """A line of `table` has p, a and b; the term's own column; the sign of a divisor b, and else 0; and
        for p >= a b and then p <= a b, whether to separate it."""
        self.table, self.whole = np.array(table, np.intc).reshape(-1, 7), whole

    def separate(self, const double[::1] x, const double[::1] lo, const double[::1] hi, double least):
        """The keys of the most violated cut of each term and side. `least` is relative to the size of p."""
        cdef int k, side, corner, best, p, a, b
        cdef double excess, most, A, B, best_a = 0, best_b = 0
        cdef list keys = []
        assert len(x) == len(lo) == len(hi) == len(self.whole)
        for k in range(len(self.table)):
            p, a, b = self.table[k, 0], self.table[k, 1], self.table[k, 2]
            for side in range(1, -2, -2):
                best, most = -1, least * (1 + fabs(x[p]))
                if not self.table[k, 5 + (side < 0)]:
                    continue
                if a == b and side > 0:
                    A = floor(x[a]) if self.whole[a] else short_point(x[a])
                    B = A + self.whole[a]
                    if fabs(A) < FARTHEST and (A + B) * x[a] - A * B - x[p] > most:
                        keys.append((k, IS_TANGENT, A, B))
                    continue
                if side * (x[a] * x[b] - x[p]) <= most:
                    continue
                for corner in range(4):
                    if (corner == 0 or corner == 3) == (side > 0):
                        A, B = end_of(&lo[0], &hi[0], a, corner & 1), end_of(&lo[0], &hi[0], b, corner & 2)
                        excess = side * (B * x[a] + A * x[b] - A * B - x[p])
                        if fabs(A) < FARTHEST and fabs(B) < FARTHEST and excess > most:
                            best, most, best_a, best_b = corner, excess, A, B
                if best >= 0:
                    keys.append((k, best, best_a, best_b))
        return keys

    def renewed(self, list keys, const double[::1] lo, const double[::1] hi):
        """The keys of the same corners on this box, where they differ."""
        cdef int k, corner
        cdef double A, B, new_a, new_b
        cdef list found = []
        for k, corner, A, B in keys:
            if corner != IS_TANGENT and k < len(self.table):
                new_a = end_of(&lo[0], &hi[0], self.table[k, 1], corner & 1)
                new_b = end_of(&lo[0], &hi[0], self.table[k, 2], corner & 2)
                if (new_a != A or new_b != B) and fabs(new_a) < FARTHEST and fabs(new_b) < FARTHEST:
                    found.append((k, corner, new_a, new_b))
        return found

    def cuts(self, list keys, const double[::1] lo, const double[::1] hi):
        """By each key: the cut's terms, and whether it holds on this box too."""
        cdef int k, corner, p, a, b
        cdef double A, B
        cdef dict found = {}, terms
        for key in keys:
            k, corner, A, B = key
            if k >= len(self.table):
                continue
            p, a, b = self.table[k, 0], self.table[k, 1], self.table[k, 2]
            a_top, a_unit = (<object>A).as_integer_ratio()
            b_top, b_unit = (<object>B).as_integer_ratio()
            if corner == 1 or corner == 2:
                a_top, a_unit = -a_top, -a_unit
            terms = {(p,): a_unit * b_unit}
            if a == b:
                if slope := a_unit * b_top + b_unit * a_top:
                    terms[a,] = -slope
            else:
                if B:
                    terms[a,] = -a_unit * b_top
                if A:
                    terms[b,] = -b_unit * a_top
            if A and B:
                terms[()] = a_top * b_top
            holds = corner == IS_TANGENT or (
                (A >= hi[a] if corner & 1 else A <= lo[a]) and (B >= hi[b] if corner & 2 else B <= lo[b])
            )
            found[key] = terms, holds
        return found

    def violations(self, const double[::1] x, double least):
        """Each term, side and amount by which its own column is off. `least` is relative to that one's size."""
        cdef int k, w, side, sign
        cdef double value, error, part
        cdef list found = []
        assert len(x) == len(self.whole)
        for k in range(len(self.table)):
            w, sign = self.table[k, 3], self.table[k, 4]
            if sign:
                value = x[self.table[k, 0]] / (sign * max(sign * x[self.table[k, 2]], 1e-30))
            else:
                value = x[self.table[k, 1]] * x[self.table[k, 2]]
            if self.table[k, 1] == self.table[k, 2] and self.whole[self.table[k, 1]] and self.table[k, 5]:
                part = x[self.table[k, 1]] - floor(x[self.table[k, 1]])
                if x[w] < value + part * (1 - part):  # An integer's square is above the secant of its neighbours.
                    value += part * (1 - part)
            error = value - x[w]
            side = 1 if error > 0 else -1
            if fabs(error) > least * (1 + fabs(x[w])) and self.table[k, 5 + (side * (-sign or 1) < 0)]:
                found.append((k, side, fabs(error)))
        return found


def violated_products(
    Rows rows, const int[:, ::1] pairs, const int[::1] columns, const double[::1] x, const double[::1] lo,
    const double[::1] hi, double least
):
    """The RLT cuts that x violates by `least`, in units of their largest coefficient.

    A pair is a row, a column j, and a start in `columns`. From there on that has the column of x_j times each
    entry of the row, or -1, in which case McCormick's estimate stands in. Returns each cut's violation, its
    pair, and the signs of the row's side and of the bound of x_j.
    """
    cdef int n, k, i, j, w, side, sign
    cdef double end, height, total, largest, a, constant
    cdef Row *row
    cdef list found = []
    assert len(x) == len(lo) == len(hi) == rows.size
    for n in range(len(pairs)):
        row, j = &rows.rows[1 + pairs[n, 0]], pairs[n, 1]
        if lo[j] == hi[j]:
            continue
        for side in range(1, -2, -2):
            constant = -row.low if side > 0 else row.high
            for sign in range(1, -2, -2):
                end = lo[j] if sign > 0 else hi[j]
                if isinf(constant) or not fabs(end) < FARTHEST:
                    continue
                height = sign * (x[j] - end)
                total, largest = constant * height, 0
                for k in range(row.start, row.end):
                    i, a, w = rows.columns[k], side * rows.values[k], columns[pairs[n, 2] + k - row.start]
                    if w >= 0:
                        total += a * sign * (x[w] - end * x[i])
                        largest = max(largest, fabs(a) * (1 + fabs(x[w])))
                    elif a > 0:
                        total += a * greatest_product(height, hi[j] - lo[j], x[i], lo[i], hi[i])
                    else:
                        total -= a * greatest_product(height, hi[j] - lo[j], -x[i], -hi[i], -lo[i])
                rows.work += row.end - row.start
                if total < -least * largest:
                    found.append((-total / largest, n, side, sign))
    return found


cdef inline double greatest_product(double f, double width, double y, double low, double high) noexcept:
    """McCormick's overestimate of f y, for an f from 0 to the width."""
    cdef double first = f * high if fabs(high) < FARTHEST else INFINITY
    return min(first, f * low + width * (y - low)) if fabs(low) < FARTHEST and width < FARTHEST else first


def prices(Rows rows, const double[::1] y):
    """For each column, what a unit of it weighs in the objective and in the rows, by their multipliers."""
    cdef int i, k
    cdef double weight
    cdef double[::1] found = np.zeros(rows.size)
    for i in range(min(len(y) + 1, rows.count)):
        weight = y[i - 1] if i else 1
        if weight != 0:
            for k in range(rows.rows[i].start, rows.rows[i].end):
                found[rows.columns[k]] += fabs(weight * rows.values[k])
    return np.asarray(found)


def tighten(
    Rows rows, const double[::1] y, double weight, const unsigned char[::1] wanted, double share,
    double[::1] lo, double[::1] hi
):
    """Shrink the wanted columns' ranges, by at least a share, with a sum of the rows and `weight` goals.

    With `slack` the greatest value of that sum on the box, a slope a_j > 0 gives x_j >= hi_j - slack / a_j.
    One column may lack that end, and is then the only one to gain. Returns None if the box refutes the sum,
    and else the moves as `Rows.fix_by_reduced_costs` does.
    """
    cdef int i, j, k, sign, endless = -1
    cdef double slack, error, rate, end, old, new
    cdef list moves = []
    assert len(wanted) == len(lo) == len(hi) == rows.size
    rows.begin()
    if weight > 0 and isfinite(rows.rows[0].low):
        rows.add_multiple(0, weight)
        if rows.used_count:
            rows.constant = -rows.weights[0] * rows.rows[0].low
            rows.constant_mass = fabs(rows.constant)
    for i in range(min(len(y), rows.count - 1)):
        if y[i] != 0:
            rows.add_multiple(i + 1, y[i])
    for k in range(rows.touched_count):
        j = rows.touched[k]
        if fabs(rows.slopes[j]) > rounding_error(rows.masses[j], rows.used_count + 8):
            if isinf(hi[j] if rows.slopes[j] > 0 else lo[j]):
                if endless >= 0:
                    return moves
                endless = j
    if endless >= 0:
        return _first_bound(rows, endless, lo, hi) if wanted[endless] else moves
    slack = rows.greatest(&lo[0], &hi[0])
    if slack < 0:
        return None
    for k in range(rows.touched_count if isfinite(slack) else 0):
        j = rows.touched[k]
        rate = down(fabs(rows.slopes[j]) - rounding_error(rows.masses[j], rows.used_count + 8))
        if not wanted[j] or rate <= 0:
            continue
        sign = 1 if rows.slopes[j] > 0 else -1
        end, old = (hi[j], lo[j]) if sign > 0 else (-lo[j], -hi[j])
        new = -add_up(-end, divide_up(slack, rate))
        if rows.whole[j]:
            new = ceil(new)
        elif isfinite(old) and (new - old < share * (end - old) or end - old < 1e-8 * fabs(end)):
            continue
        else:
            new = _below(min(new, end - 1e-9 * fabs(end)))
        if new > old and fabs(new) < LONGEST:
            (lo if sign > 0 else hi)[j] = sign * new
            moves.append((j, sign, sign * new))
    return moves


cdef list _first_bound(Rows rows, int j, double[::1] lo, double[::1] hi):
    """The sum is a_j x_j plus a rest that is at most `slack`, so |a_j| times x_j's signed value is >= -slack."""
    cdef double low = lo[j], high = hi[j], slack, rate, new
    cdef double error = rounding_error(rows.masses[j], rows.used_count + 8)
    cdef int sign = 1 if rows.slopes[j] > 0 else -1
    lo[j] = hi[j] = 0
    slack = rows.greatest(&lo[0], &hi[0])
    lo[j], hi[j] = low, high
    rate = down(fabs(rows.slopes[j]) - error) if slack > 0 else up(fabs(rows.slopes[j]) + error)
    if rate <= 0 or not isfinite(slack):
        return []
    new = -divide_up(slack, rate)
    new = ceil(new) if rows.whole[j] else _below(new)
    if not (fabs(new) < LONGEST and new > (low if sign > 0 else -high) + 1e-3 * (1 + fabs(new))):
        return []
    (lo if sign > 0 else hi)[j] = sign * new
    return [(j, sign, sign * new)]


cdef inline double _below(double x) noexcept:
    """A number of few bits that is at most x."""
    cdef int exponent
    if not isfinite(x):
        return x
    frexp(x, &exponent)
    exponent = max(exponent - END_BITS, FINEST)
    return ldexp(floor(ldexp(x, -exponent)), exponent) if fabs(x) > 1e-100 else 0 if x >= 0 else -2.0**FINEST


cdef inline double end_of(const double *lo, const double *hi, int j, bint is_upper) noexcept:
    return -_below(-hi[j]) if is_upper else _below(lo[j])


def short_end(double end, int sign):
    """A lower bound for the sign 1, and else an upper one, as a cut has it. None if it is too far off."""
    return sign * _below(sign * end) if fabs(end) < FARTHEST else None


cdef inline double short_point(double x) noexcept:
    cdef int exponent
    frexp(x, &exponent)
    exponent = max(exponent - POINT_BITS, -30)
    return ldexp(rint(ldexp(x, -exponent)), exponent)
