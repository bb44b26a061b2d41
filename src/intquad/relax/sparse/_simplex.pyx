# cython: language_level=3, boundscheck=False, wraparound=False, cdivision=True, initializedcheck=False
"""The simplex method for a sparse LP that changes a little between solves. It only proposes, and claims nothing.

The LP is min c.x with bounds on its *variables*: the n columns, and then the values of the rows. A vertex is
given by n *active* variables, each at a bound. Their normals form the matrix N that is factored, so rows that
are slack come and go without a new factorization.

The dual method (Lemke, 1954) has steepest-edge pricing (Forrest and Goldfarb, 1992), and a ratio test with
Harris's tolerance (1973) and bound flips. It starts by shifting each multiplier that is zero or of the wrong
sign. Once the vertex is feasible, the true multipliers are computed, and the primal method mends what is wrong.

In the usual terms, the active variables are the nonbasic ones, and `duals` are their reduced costs. A *place*
is a position among them. `row` is the leaving variable's row of the tableau, and `edge` the entering one's
column. To read the method, start at `solve`. The factorization is in `_factor.pxi`.
"""

cimport cython
from libc.math cimport INFINITY, fabs, frexp, isfinite, ldexp, sqrt
from libc.stdint cimport int64_t, uint64_t

import numpy as np

include "../../kernels/memory.pxi"
include "_lists.pxi"
include "_factor.pxi"

cdef double PRIMAL_TOLERANCE = 1e-8, DUAL_TOLERANCE = 2e-10
cdef double PERTURBATION = 1e-7
cdef double LEAST_PIVOT = 1e-9
cdef double ENDLESS = 1e20  # A bound beyond this counts as none.
cdef double REPORT_EVERY = 1e6  # operations
cdef enum:
    PASSES = 8  # of the dual and the primal method in turn
    SCALING_PASSES = 3
    MOST_SCALE_BITS = 12

cdef enum Outcome:
    OPTIMAL, INFEASIBLE, UNBOUNDED, CUT_OFF, STOPPED, FAILED

_STATUSES = "optimal", "infeasible", "unbounded", "cut off", "stopped", "failed"

cdef struct Variable:
    int64_t name  # It stays the same while rows come and go.
    double scale  # The caller's variable is ours times this.
    double weight, saved_weight  # for steepest-edge pricing
    int place  # among the active ones, or -1 if it is basic
    int sign  # of the way that it may move if active: 1 from its lower bound, -1 from its upper, 0 if free

cdef struct Active:
    int64_t name
    int variable, sign


@cython.final
cdef class Snapshot:
    """A basis. Its stamp tells whether the factorization that it had is still there."""

    cdef Active *active
    cdef int size, updates
    cdef int64_t stamp

    def __dealloc__(self):
        free(self.active)

    def __reduce__(self):
        """Another process can start from it, as rows are known by their names."""
        return Snapshot, (), (<char *>self.active)[: self.size * sizeof(Active)]

    def __setstate__(self, bytes active):
        cdef int p
        self.size, self.updates, self.stamp = len(active) // sizeof(Active), 0, -1
        resize(&self.active, self.size, sizeof(Active))
        for p in range(self.size):
            self.active[p] = (<Active *><char *>active)[p]


@cython.final
cdef class Simplex(Memory):
    cdef int n, total, room
    cdef Lists rows, columns
    cdef Factor factor
    cdef Variable *variables
    cdef double *lo
    cdef double *hi
    cdef double *x
    cdef double *tolerance
    cdef double *edge  # how all variables change along an edge
    cdef double *cost
    cdef double cost_scale
    # These are by places:
    cdef int *active
    cdef double *duals
    cdef double *row  # a basic variable as a sum of the active ones
    cdef int *support  # of that row
    cdef int *candidates
    cdef double *right  # zero between uses
    cdef double *spare
    cdef double *devex
    cdef int support_count, flip_count, leaving, leaving_sign
    cdef bint is_scaled, is_factored, has_columns, has_new_cost
    cdef int64_t clock
    cdef int64_t stamps[MOST_UPDATES + 1]  # of the factorization, and of each update
    cdef Snapshot last_saved
    cdef uint64_t random
    cdef double update_work  # spent on updates since the factorization
    cdef int pivots_left
    cdef object spend
    cdef readonly int64_t iterations

    def __init__(self, const double[::1] lo, const double[::1] hi, spend):
        """`spend` is told of the operations done, and may raise."""
        cdef int j, n = len(lo)
        self.n, self.total, self.spend, self.cost_scale, self.random = n, n, spend, 1, 1
        self.rows, self.columns, self.factor = Lists(), Lists(), Factor(n)
        self.cost, self.duals, self.row = self.allocate(n), self.allocate(n), self.allocate(n)
        self.right, self.spare, self.devex = self.allocate(n), self.allocate(n), self.allocate(n)
        self.active, self.support = <int *>self.zeros(n, sizeof(int)), <int *>self.zeros(n, sizeof(int))
        self.candidates, self.leaving = <int *>self.zeros(n, sizeof(int)), -1
        self.reserve(n + 1)
        for j in range(n):
            self.variables[j], self.active[j], self.x[j] = Variable(-1 - j, 1, 1, 1, j, 1), j, 0
            self.bound(j, lo[j], hi[j])

    def __dealloc__(self):
        free(self.variables)
        free(self.lo)
        free(self.hi)
        free(self.x)
        free(self.tolerance)
        free(self.edge)

    cdef int reserve(self, int total) except -1:
        if total > self.room:
            resize(&self.variables, 2 * total, sizeof(Variable))
            resize(&self.lo, 2 * total, sizeof(double))
            resize(&self.hi, 2 * total, sizeof(double))
            resize(&self.x, 2 * total, sizeof(double))
            resize(&self.tolerance, 2 * total, sizeof(double))
            resize(&self.edge, 2 * total, sizeof(double))
            self.room = 2 * total
        return 0

    # ---- Changing the LP ----

    cdef inline void bound(self, int k, double low, double high) noexcept:
        """The tolerance holds in the caller's units too, as far as doubles allow."""
        cdef double scale = self.variables[k].scale
        self.lo[k] = low / scale if low > -ENDLESS else -INFINITY
        self.hi[k] = high / scale if high < ENDLESS else INFINITY
        self.tolerance[k] = PRIMAL_TOLERANCE / min(max(scale, 1), 100) + 1e-13 * min(fabs(low), fabs(high), ENDLESS) / scale

    def set_range(self, int j, double low, double high):
        assert 0 <= j < self.n
        self.bound(j, low, high)

    def set_box(self, const double[::1] lo, const double[::1] hi):
        cdef int j
        assert len(lo) == len(hi) == self.n
        for j in range(self.n):
            self.bound(j, lo[j], hi[j])

    def set_cost(self, const double[::1] cost):
        cdef int j
        assert len(cost) == self.n
        for j in range(self.n):
            self.cost[j] = cost[j] * self.variables[j].scale
        self.cost_scale, self.has_new_cost = normalize(self.cost, self.n), True

    def add_rows(
        self,
        const double[::1] low,
        const double[::1] high,
        const int[::1] starts,
        const int[::1] columns,
        const double[::1] values,
        list names,
    ):
        """They are basic. Names are at least zero, and tell `restore` which row is which."""
        cdef int i, k, count = len(starts)
        self.reserve(self.total + count)
        self.rows.reserve(count, len(values))
        for i in range(count):
            for k in range(starts[i], starts[i + 1] if i + 1 < count else len(values)):
                self.rows.push(columns[k], values[k] * self.variables[columns[k]].scale)
            self.rows.close()
            self.variables[self.total], self.x[self.total] = Variable(names[i], 1, 1, 1, -1, 1), 0
            self.scale_row(self.total, low[i], high[i])
            self.total += 1
        self.has_columns = False

    cdef void scale_row(self, int k, double low, double high) noexcept:
        cdef int i = k - self.n
        self.variables[k].scale *= normalize(self.rows.value + self.rows.start[i], self.rows.length(i))
        self.bound(k, low, high)

    def remove_rows(self, const int[::1] places):
        cdef int i, k, e, first, last = 0, total = self.n
        cdef Lists rows = self.rows
        for i in range(len(places)):
            assert 0 <= places[i] < rows.count
            k = self.n + places[i]
            if self.variables[k].place >= 0:
                self.active[self.variables[k].place], self.is_factored = -1, False
            self.variables[k].place = -2
        rows.truncate(0)
        for k in range(self.n, self.total):
            first, last = last, rows.start[k - self.n + 1]
            if self.variables[k].place != -2:
                for e in range(first, last):
                    rows.push(rows.index[e], rows.value[e])
                rows.close()
                self.variables[total], self.tolerance[total] = self.variables[k], self.tolerance[k]
                self.lo[total], self.hi[total], self.x[total] = self.lo[k], self.hi[k], self.x[k]
                if self.variables[total].place >= 0:
                    self.active[self.variables[total].place] = total
                total += 1
        self.total, self.has_columns, self.leaving = total, False, -1

    cdef int scale_columns(self) except -1:
        """By powers of two near the geometric means of the least and greatest entries (Fourer, 1982)."""
        cdef int i, j, k, exponent
        cdef double scale
        cdef double *factors = self.edge  # of the columns, and then of the rows
        self.columns.transpose(self.rows, self.n)
        for j in range(self.n):
            factors[j] = 1
        for k in range(SCALING_PASSES):
            for i in range(self.rows.count):
                factors[self.n + i] = 1 / middle(self.rows, i, factors)
            for j in range(self.n):
                factors[j] = 1 / middle(self.columns, j, factors + self.n)
        for j in range(self.n):
            frexp(factors[j] * sqrt(0.5), &exponent)
            self.variables[j].scale = ldexp(1, min(max(exponent, -MOST_SCALE_BITS), MOST_SCALE_BITS))
            self.bound(j, self.lo[j], self.hi[j])
            self.cost[j] *= self.variables[j].scale
        self.cost_scale *= normalize(self.cost, self.n)
        for k in range(self.rows.end):
            self.rows.value[k] *= self.variables[self.rows.index[k]].scale
        for k in range(self.n, self.total):
            scale = self.variables[k].scale
            self.scale_row(k, self.lo[k] * scale, self.hi[k] * scale)
        self.is_scaled, self.has_columns, self.is_factored = True, False, False
        self.factor.work += 30 * self.rows.end
        return 0

    # ---- Bases ----

    def save(self):
        cdef int p, k
        cdef Snapshot saved = Snapshot()
        if not self.is_factored or self.is_stale():
            self.refactor()
        resize(&saved.active, self.n, sizeof(Active))
        for p in range(self.n):
            k = self.active[p]
            saved.active[p] = Active(self.variables[k].name, k, self.variables[k].sign)
        for k in range(self.total):
            self.variables[k].saved_weight = self.variables[k].weight
        saved.size, saved.updates = self.n, self.factor.updates.count
        saved.stamp, self.last_saved = self.stamps[saved.updates], saved
        return saved

    def restore(self, Snapshot saved not None):
        """Bounds of columns stand in for the rows that have gone since."""
        cdef int p, k
        cdef bint is_complete = True
        assert saved.size == self.n
        for k in range(self.total):
            self.variables[k].place = -1
            self.variables[k].weight = self.variables[k].saved_weight if saved is self.last_saved else 1
        for p in range(self.n):
            k = saved.active[p].variable
            if k >= self.total or self.variables[k].name != saved.active[p].name:
                k = self.find(saved.active[p].name, min(k, self.total - 1))
            if k < 0 or self.variables[k].place >= 0:
                self.active[p], is_complete = -1, False
            else:
                self.active[p], self.variables[k].place, self.variables[k].sign = k, p, saved.active[p].sign
        self.factor.work += 2 * (self.n + self.total)
        if (
            is_complete
            and self.is_factored
            and saved.updates <= self.factor.updates.count
            and self.stamps[saved.updates] == saved.stamp
        ):
            self.factor.updates.truncate(saved.updates)
        elif self.refactor() and is_complete:
            saved.updates, saved.stamp = 0, self.stamps[0]

    cdef int find(self, int64_t name, int start) noexcept:
        """A row moves down as others go, unless it has itself gone and come back."""
        cdef int k
        for k in range(start, self.n - 1, -1):
            if self.variables[k].name == name:
                return k
        for k in range(self.total - 1, start, -1):
            if self.variables[k].name == name:
                return k
        return -1

    def statuses(self):
        """Of all variables: 0 at the lower bound, 1 basic, 2 at the upper bound, 3 active but free."""
        if not self.is_factored:
            self.refactor()
        return [
            1 if self.variables[k].place < 0 else 3 if self.variables[k].sign == 0 else 1 - self.variables[k].sign
            for k in range(self.total)
        ]

    def set_statuses(self, list statuses):
        """They need not form a basis."""
        cdef int k, p = 0
        assert len(statuses) == self.total
        for k in range(self.total):
            self.variables[k].place, self.variables[k].weight = -1, 1
            if statuses[k] != 1 and p < self.n:
                self.active[p], self.variables[k].place, self.variables[k].sign = k, p, -1 if statuses[k] == 2 else 1
                p += 1
        for k in range(p, self.n):
            self.active[k] = -1
        self.is_factored = False

    cdef int refactor(self) except -1:
        """Where N is singular, bounds of columns take the places without a pivot. Says if none had to."""
        cdef int p, j, tries = 0
        if not self.is_scaled:
            self.scale_columns()
        while self.factor.factor(self.active, self.rows) < self.n:
            j, tries = 0, tries + 1
            for p in range(self.n):
                if self.factor.step_of_place[p] < 0:
                    while self.factor.step_of_column[j] >= 0:
                        j += 1
                    if self.active[p] >= 0:
                        self.variables[self.active[p]].place = -1
                    self.active[p], self.variables[j].place = j, p
                    self.variables[j].sign = 1 if self.x[j] - self.lo[j] <= self.hi[j] - self.x[j] else -1
                    self.duals[p], j = 0, j + 1
        self.clock += 1
        self.stamps[0], self.is_factored, self.update_work = self.clock, True, 0
        return tries == 0

    cdef inline bint is_stale(self) noexcept:
        """Whether the updates have cost as much as a factorization would."""
        return self.update_work > self.factor.cost or self.factor.updates.count > MOST_UPDATES // 2

    cdef int exchange(self, int place, int k, int sign) except -1:
        """Variable k, whose `row` is at hand, becomes active at a place."""
        cdef int e
        cdef double step = self.duals[place] / self.row[place]
        for e in range(self.support_count):
            self.duals[self.support[e]] -= step * self.row[self.support[e]]
        self.duals[place] = step
        self.factor.replace(place, self.row, self.support, self.support_count)
        self.variables[self.active[place]].place = -1
        self.active[place], self.variables[k].place, self.variables[k].sign = k, place, sign
        self.clock += 1
        self.stamps[self.factor.updates.count] = self.clock
        self.update_work += 2 * self.factor.updates.end
        self.iterations, self.pivots_left = self.iterations + 1, self.pivots_left - 1
        self.factor.work += 4 * self.total + 10 * self.support_count + 100
        if self.factor.work > REPORT_EVERY:
            self.report()
        return 0

    cdef int report(self) except -1:
        cdef double work = self.factor.work
        self.factor.work = 0
        self.spend(work)
        return 0

    # ---- Linear algebra ----

    cdef void move(self, double *change) noexcept:
        """How all variables change if the active ones do so by `right`."""
        cdef int j, work = 0
        self.factor.solve(self.right, change)
        memset(change + self.n, 0, (self.total - self.n) * sizeof(double))
        for j in range(self.n):
            if change[j] != 0:
                work += 4 + self.columns.add_to(j, change[j], change + self.n)
        self.factor.work += work + self.total

    cdef void express(self, int k) noexcept:
        """Find the `row` of a variable."""
        cdef int p, count = 0
        if k < self.n:
            self.right[k] = 1
        else:
            self.rows.add_to(k - self.n, 1, self.right)
        self.factor.solve_transposed(self.right, self.row)
        for p in range(self.n):
            self.support[count] = p
            count += fabs(self.row[p]) > NEGLIGIBLE
        self.support_count = count

    cdef inline double resting(self, int k) noexcept:
        """The value of an active variable. It changes sides if its bound is gone."""
        cdef Variable *variable = &self.variables[k]
        if self.lo[k] > -INFINITY and (variable.sign >= 0 or self.hi[k] == INFINITY):
            variable.sign = 1
            return self.lo[k]
        variable.sign = -1 if self.hi[k] < INFINITY else 0
        return self.hi[k] if variable.sign else 0

    cdef bint find_vertex(self) noexcept:
        """With iterative refinement. Says if it is accurate."""
        cdef int p, k, turn
        cdef double error
        for p in range(self.n):
            self.right[p] = self.spare[p] = self.resting(self.active[p])
        self.move(self.x)
        for turn in range(3):
            error = 0
            for p in range(self.n):
                k = self.active[p]
                if not fabs(self.spare[p] - self.x[k]) <= error * self.tolerance[k]:
                    error = fabs(self.spare[p] - self.x[k]) / self.tolerance[k]
            if error < 0.01 or turn == 2:
                break
            for p in range(self.n):
                self.right[p] = self.spare[p] - self.x[self.active[p]]
            self.move(self.edge)
            for k in range(self.total):
                self.x[k] += self.edge[k]
        for p in range(self.n):
            self.x[self.active[p]] = self.spare[p]
        self.factor.work += 6 * self.n
        return error < 100

    cdef void find_duals(self, double *duals) noexcept:
        memcpy(self.right, self.cost, self.n * sizeof(double))
        self.factor.solve_transposed(self.right, duals)

    cdef void refine(self, double *multipliers) noexcept:
        """One step of iterative refinement, for multipliers of the active normals that should sum to `right`."""
        cdef int p, k
        cdef double error = 0
        for p in range(self.n):
            k = self.active[p]
            if k < self.n:
                self.right[k] -= multipliers[p]
            elif multipliers[p] != 0:
                self.factor.work += self.rows.add_to(k - self.n, -multipliers[p], self.right)
        for p in range(self.n):
            error = max(error, fabs(self.right[p]))
        if error < 10 * NEGLIGIBLE:
            memset(self.right, 0, self.n * sizeof(double))
            return
        self.factor.solve_transposed(self.right, self.spare)
        for p in range(self.n):
            multipliers[p] += self.spare[p]

    cdef inline double objective(self) noexcept:
        cdef int j
        cdef double value = 0
        for j in range(self.n):
            value += self.cost[j] * self.x[j]
        return value

    cdef inline double wrongness(self, int p, double dual) noexcept:
        """How fast the objective falls as an active variable leaves its bound."""
        cdef int k = self.active[p]
        if self.lo[k] == self.hi[k]:
            return 0
        return -dual * self.variables[k].sign if self.variables[k].sign else fabs(dual)

    # ---- Solving ----

    def solve(self, double ceiling, int most):
        """Stops once the dual bound passes the ceiling, or after `most` pivots."""
        cdef int k
        cdef Outcome outcome = FAILED
        self.pivots_left, self.leaving = most, -1
        if not self.is_factored:
            self.refactor()
        if not self.has_columns:
            self.columns.transpose(self.rows, self.n)
            self.has_columns = True
            self.factor.work += 4 * self.rows.end
        for k in range(self.total):
            if self.lo[k] > self.hi[k] + self.tolerance[k]:
                outcome = INFEASIBLE
        if outcome != INFEASIBLE:
            outcome = self.alternate(ceiling / self.cost_scale)
        self.has_new_cost = False
        self.report()
        return _STATUSES[<int>outcome]

    cdef Outcome alternate(self, double ceiling) except *:
        cdef int turn
        cdef int64_t before
        cdef Outcome outcome
        cdef double perturbation = PERTURBATION
        cdef bint is_feasible = self.has_new_cost and self.find_vertex() and self.most_violated() < 0
        self.find_duals(self.duals)
        for turn in range(PASSES):
            if not is_feasible:
                self.shift_duals(perturbation, turn == 0)
                if (outcome := self.dual_method(ceiling)) != OPTIMAL:
                    return outcome
                self.find_duals(self.duals)
            memcpy(self.right, self.cost, self.n * sizeof(double))
            self.refine(self.duals)
            before = self.iterations
            if (outcome := self.primal_method()) != OPTIMAL or self.iterations == before:
                return outcome
            self.find_duals(self.duals)
            is_feasible, perturbation = self.find_vertex() and self.most_violated() < 0, perturbation / 10
        return FAILED

    cdef void shift_duals(self, double perturbation, bint may_flip) noexcept:
        """Make the vertex optimal for costs nearby: by the other bound where there is one."""
        cdef int p, k
        cdef Variable *variable
        for p in range(self.n):
            k = self.active[p]
            variable = &self.variables[k]
            self.resting(k)
            if may_flip and self.duals[p] * variable.sign < -DUAL_TOLERANCE and isfinite(self.hi[k] - self.lo[k]):
                variable.sign = -variable.sign
            if self.duals[p] * variable.sign < perturbation and self.lo[k] != self.hi[k]:
                self.random = self.random * 6364136223846793005ULL + 1442695040888963407ULL
                self.duals[p] = variable.sign * perturbation * (1 + (self.random >> 40) / 16777216.0)
        self.factor.work += 6 * self.n

    cdef int most_violated(self) noexcept:
        cdef int k, best = -1
        cdef double violation, score = 0
        cdef const double *lo = self.lo
        cdef const double *hi = self.hi
        cdef const double *x = self.x
        for k in range(self.total):
            violation = max(lo[k] - x[k], x[k] - hi[k])
            if violation > self.tolerance[k] and violation * violation > score * self.variables[k].weight:
                if self.variables[k].place < 0:
                    best, score = k, violation * violation / self.variables[k].weight
        return best

    cdef Outcome dual_method(self, double ceiling) except *:
        cdef int k, e, sign, place, troubles = 0, wait = 0, patience = 1
        cdef double weight, target
        cdef bint is_overrated, is_fresh = True, must_refactor = not self.find_vertex() and self.factor.updates.count > 0
        cdef bint is_probe = self.pivots_left < MOST_UPDATES // 2  # It spares the factorization for `restore`.
        while True:
            if must_refactor or self.factor.updates.count == MOST_UPDATES or (self.is_stale() and not is_probe):
                troubles += must_refactor
                if not self.refactor():
                    troubles += 1
                    self.find_duals(self.duals)
                    self.shift_duals(PERTURBATION, True)
                self.find_vertex()
                is_fresh, must_refactor = True, False
                if troubles > 20:
                    return FAILED
            if (k := self.most_violated()) < 0:
                if is_fresh:
                    return OPTIMAL if isfinite(self.objective()) else FAILED
                is_fresh, must_refactor = True, not self.find_vertex()
                continue
            if ceiling < INFINITY and (wait := wait - 1) < 0 and self.objective() > ceiling:
                if self.is_cut_off(ceiling):
                    return CUT_OFF
                wait, patience = patience, patience + 1
            if self.pivots_left <= 0:
                return STOPPED
            self.express(k)
            weight = 1 if k >= self.n else 1e-4
            for e in range(self.support_count):
                if self.active[self.support[e]] >= self.n:
                    weight += self.row[self.support[e]] * self.row[self.support[e]]
            if not isfinite(weight):
                return FAILED
            is_overrated, self.variables[k].weight = weight > 4 * self.variables[k].weight, weight
            if is_overrated:
                continue
            sign, target = (1, self.lo[k]) if self.x[k] < self.lo[k] else (-1, self.hi[k])
            place = self.dual_ratio_test(sign, fabs(target - self.x[k]) - self.tolerance[k])
            if place < 0:
                if is_fresh or fabs(target - self.x[k]) > 1e-4:
                    self.leaving, self.leaving_sign = k, sign
                    return INFEASIBLE
                is_fresh, must_refactor = True, not self.find_vertex()
                continue
            self.right[place] = 1
            self.move(self.edge)
            if self.factor.updates.count and not fabs(self.edge[k] - self.row[place]) < 1e-7 * fabs(self.row[place]):
                must_refactor = True
                continue
            self.dual_step(k, place, sign, target)
            is_fresh = False

    cdef bint is_cut_off(self, double ceiling) noexcept:
        """Whether the true multipliers give a bound above the ceiling. If so, they are kept."""
        cdef int p
        cdef double wrong, value = self.objective()
        self.find_duals(self.devex)
        for p in range(self.n):
            wrong = self.wrongness(p, self.devex[p])
            if wrong > DUAL_TOLERANCE:
                value -= wrong * (self.hi[self.active[p]] - self.lo[self.active[p]])
        if not value > ceiling:
            return False
        memcpy(self.duals, self.devex, self.n * sizeof(double))
        memcpy(self.right, self.cost, self.n * sizeof(double))
        self.refine(self.duals)
        return True

    cdef int dual_ratio_test(self, int sign, double slope) noexcept:
        """The place whose variable is to move so that `row` moves by `sign`, or -1 if all together fall short.

        Those that go to their other bound instead are the first `flip_count` of the candidates.
        """
        cdef int e, p, k, count = 0, passed = 0, start, best, safe = -1, safe_start = 0
        cdef double a, reach, largest
        cdef int *candidates = self.candidates
        cdef double *slack = self.spare  # of each multiplier
        for e in range(self.support_count):
            p = self.support[e]
            k, a = self.active[p], sign * self.row[p]
            if fabs(a) > LEAST_PIVOT and a * self.variables[k].sign >= 0 and self.lo[k] != self.hi[k]:
                candidates[count], slack[p] = p, max(self.duals[p] if a > 0 else -self.duals[p], 0)
                count += 1
        while passed < count:
            reach, largest, start, best = INFINITY, 0, passed, -1
            for e in range(passed, count):
                p = candidates[e]
                if slack[p] + DUAL_TOLERANCE < reach * fabs(self.row[p]):
                    reach = (slack[p] + DUAL_TOLERANCE) / fabs(self.row[p])
            self.factor.work += 4 * (count - passed)
            for e in range(start, count):
                p = candidates[e]
                a = fabs(self.row[p])
                if slack[p] <= reach * a * (1 + 1e-12):
                    candidates[e], candidates[passed] = candidates[passed], p
                    passed += 1
                    slope -= a * (self.hi[self.active[p]] - self.lo[self.active[p]])
                    if a > largest:
                        best, largest = p, a
            if best < 0:
                break
            if safe < 0 or largest > 0.1 * min(fabs(self.row[safe]), 0.1):
                safe, safe_start = best, start
            if not slope > 0:
                self.flip_count = safe_start
                return safe
        return -1

    cdef int dual_step(self, int k, int place, int sign, double target) except -1:
        """Variable k goes to its bound along the `edge` on which the variable at a place leaves its own."""
        cdef int e, p, i, work = 0
        cdef double ratio, product, step, shift = 0, pivot = self.row[place], weight = self.variables[k].weight
        cdef double *edge = self.edge
        cdef Variable *variable
        for e in range(self.flip_count):
            p = self.candidates[e]
            i = self.active[p]
            shift += self.row[p] * self.variables[i].sign * (self.hi[i] - self.lo[i])
        step = (target - self.x[k] - shift) / pivot
        for e in range(self.support_count):
            p = self.support[e]
            if self.active[p] >= self.n:
                self.right[p] = self.row[p]
        self.factor.solve(self.right, self.spare)
        for i in range(self.total):
            if fabs(edge[i]) > NEGLIGIBLE:
                variable = &self.variables[i]
                if variable.place < 0 and i != k:
                    self.x[i] += step * edge[i]
                    product, ratio = self.spare[i] if i < self.n else self.rows.dot(i - self.n, self.spare), edge[i] / pivot
                    variable.weight = max(variable.weight + ratio * (ratio * weight - 2 * product), 1e-4 if i < self.n else 1)
                    work += 8 if i < self.n else 8 + self.rows.length(i - self.n)
        self.factor.work += work
        if self.flip_count:
            for e in range(self.flip_count):
                p = self.candidates[e]
                i = self.active[p]
                self.right[p] = self.variables[i].sign * (self.hi[i] - self.lo[i])
                self.variables[i].sign = -self.variables[i].sign
            self.move(edge)
            for i in range(self.total):
                self.x[i] += edge[i]
        i = self.active[place]
        self.x[i] += step
        self.x[k], self.variables[i].weight = target, max(weight / (pivot * pivot), 1e-4)
        if self.duals[place] * pivot * sign < 0:  # It was within Harris's tolerance.
            self.duals[place] = 0
        return self.exchange(place, k, sign)

    cdef Outcome primal_method(self) except *:
        """From a feasible vertex, with Devex pricing (Harris, 1973)."""
        cdef int p, e, k, i, place, sign
        cdef double wrong, score, step, ratio
        for p in range(self.n):
            self.devex[p] = 1
        while True:
            place, score = -1, 0
            for p in range(self.n):
                if fabs(self.duals[p]) > DUAL_TOLERANCE:
                    wrong = self.wrongness(p, self.duals[p])
                    if wrong > 0 and wrong * wrong >= score * self.devex[p]:
                        place, score = p, wrong * wrong / self.devex[p]
            if place < 0:
                return OPTIMAL
            if self.pivots_left <= 0:
                return STOPPED
            if self.is_stale():
                if not self.refactor():
                    return FAILED
                self.find_vertex()
                self.find_duals(self.duals)
                continue
            i, sign = self.active[place], 1 if self.duals[place] < 0 else -1
            self.right[place] = sign
            self.move(self.edge)
            k = self.primal_ratio_test(self.hi[i] - self.lo[i], &step)
            if step == INFINITY:
                return UNBOUNDED if fabs(self.duals[place]) > 1e-7 else FAILED
            for e in range(self.total):
                self.x[e] += step * self.edge[e]
            self.factor.work += 6 * self.total
            if k < 0:
                self.variables[i].sign = -sign
                self.iterations, self.pivots_left = self.iterations + 1, self.pivots_left - 1
                continue
            self.express(k)
            if not fabs(self.row[place] - sign * self.edge[k]) < 1e-4 * fabs(self.edge[k]):
                return FAILED
            score = self.devex[place]
            for e in range(self.support_count):
                p = self.support[e]
                ratio = self.row[p] / self.row[place]
                self.devex[p] = min(max(self.devex[p], ratio * ratio * score), 1e30)
            self.devex[place] = min(max(score / (self.row[place] * self.row[place]), 1), 1e30)
            self.exchange(place, k, 1 if self.edge[k] < 0 else -1)

    cdef int primal_ratio_test(self, double width, double *step) noexcept:
        """The basic variable that ends the `edge`, or -1 if none does within this width."""
        cdef int k, best = -1
        cdef double a, room, reach = INFINITY, largest = 0
        for k in range(self.total):
            a = fabs(self.edge[k])
            if a > LEAST_PIVOT and self.variables[k].place < 0:
                room = self.hi[k] - self.x[k] if self.edge[k] > 0 else self.x[k] - self.lo[k]
                reach = min(reach, max(room + self.tolerance[k] / 2, 0) / a)
        step[0] = width
        if width <= reach:
            return -1
        for k in range(self.total):
            a = fabs(self.edge[k])
            if a > max(LEAST_PIVOT, largest) and self.variables[k].place < 0:
                room = self.hi[k] - self.x[k] if self.edge[k] > 0 else self.x[k] - self.lo[k]
                if room / a <= reach:
                    best, largest, step[0] = k, a, max(room, 0) / a
        return best

    # ---- Results, in the caller's units ----

    def value(self):
        return self.objective() * self.cost_scale

    def solution(self):
        """The columns' values and the rows' multipliers."""
        cdef int j
        result = np.empty(self.n)
        cdef double[::1] x = result
        for j in range(self.n):
            x[j] = self.x[j] * self.variables[j].scale
        return result, self.of_rows(self.duals, self.cost_scale)

    cdef object of_rows(self, const double *multipliers, double factor):
        cdef int p, k
        result = np.zeros(self.total - self.n)
        cdef double[::1] y = result
        for p in range(self.n):
            k = self.active[p]
            if k >= self.n and fabs(multipliers[p]) > 10 * NEGLIGIBLE:
                y[k - self.n] = factor * multipliers[p] / self.variables[k].scale
        return result

    def ray(self):
        """After an infeasible solve, multipliers of the rows that show it."""
        cdef int k = self.leaving
        if k < 0 or not self.is_factored:
            return np.zeros(self.total - self.n)
        self.express(k)
        if k < self.n:
            self.right[k] = 1
        else:
            self.rows.add_to(k - self.n, 1, self.right)
        self.refine(self.row)
        y = self.of_rows(self.row, -self.leaving_sign)
        if k >= self.n:
            y[k - self.n] = self.leaving_sign / self.variables[k].scale
        return y

    def inverse_rows(self, list columns):
        """Those of the columns that are basic, each with the multipliers that give its row of the tableau."""
        cdef int j
        for j in columns:
            assert 0 <= j < self.n
            if self.is_factored and self.variables[j].place < 0:
                self.express(j)
                yield j, self.of_rows(self.row, self.variables[j].scale)


cdef double normalize(double *values, int count) noexcept:
    """Divide by the power of two that leaves the greatest size between 1 and 2, and return that."""
    cdef int k, exponent
    cdef double scale, largest = 0
    for k in range(count):
        largest = max(largest, fabs(values[k]))
    if largest == 0:
        return 1
    frexp(largest, &exponent)
    scale = ldexp(1, exponent - 1)
    for k in range(count):
        values[k] /= scale
    return scale


cdef double middle(Lists lists, int i, const double *factors) noexcept:
    """The geometric mean of the least and the greatest entry of a list, each times its factor."""
    cdef int k
    cdef double size, least = INFINITY, most = 0
    for k in range(lists.start[i], lists.start[i + 1]):
        size = fabs(lists.value[k]) * factors[lists.index[k]]
        least, most = min(least, size), max(most, size)
    return sqrt(max(least, 1e-8 * most) * most) if most > 0 else 1
