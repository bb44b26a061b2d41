# cython: language_level=3, boundscheck=False, wraparound=False, cdivision=True, initializedcheck=False
"""Depth-first search of a box with propagation, exact in machine integers.

With t = lo + d, a constraint is at most its value at lo plus a quadratic in each d_i alone: a product of
variables is moved from lo to t one factor at a time, and each move is bounded by its greatest slope. The
greatest values of those quadratics must add up to zero at least, which refutes a box or tightens its bounds.

Branching halves the range of a variable with a large part in recent failures, as in the weighted degrees of
Boussemart, Hemery, Lecoutre and Sais (2004) with the decay of VSIDS. Restarts are geometric and keep the weights.
Nothing is rounded: `Polynomials.reserve` refuses a problem on which a sum could overflow.
"""

cimport cython
from libc.stdlib cimport llabs
from libc.string cimport memcpy

include "_polynomials.pxi"

cdef enum:
    FIRST_RUN = 100  # failures before the first restart
    GROWTH = 2  # of that number from run to run, so that restarts at most double the work

cdef double RECENCY = 1.05  # how much more a failure weighs than the one before
cdef double WELL_ON = 0.25  # a run that has closed this share of its tree goes on


cdef struct Slot:  # a variable's part in a constraint
    int variable
    whole square, linear

cdef struct Constraint:
    int slots, monomials  # where its own begin
    whole constant
    bint is_waiting, is_row

cdef struct Branch:  # a box that waits for its turn
    int variable
    double share  # of the tree


@cython.final
cdef class Backtracking(Polynomials):
    cdef readonly bint is_done
    cdef readonly double work  # terms evaluated
    cdef int count, depth, head, waiting, moved
    cdef readonly double progress  # the share of the tree that this run has closed
    cdef double share, bump, failures, patience
    cdef whole constant
    cdef Constraint *constraints  # the first is level - objective
    cdef Slot *slots
    cdef Branch *branches
    cdef int *queue
    cdef int *watch_starts
    cdef int *watchers
    cdef whole *lo  # followed by hi, and by the boxes of the branches
    cdef whole *hi
    cdef whole *root
    cdef whole *slopes
    cdef whole *tops
    cdef whole *prefixes
    cdef whole *favoured
    cdef double *stakes
    cdef double *weights

    def __init__(self, list lo, list hi, dict objective, list rows, list constraints):
        """The rows are linear and dense, and the constraints polynomials. Raises OverflowError on long numbers."""
        cdef int i, n = len(lo), depth = 2, degree = 0, terms = 0
        cdef whole width
        cdef list polynomials = [objective, *constraints]
        self.reserve(lo, hi, polynomials)
        self.count = len(polynomials) + len(rows)
        for i in range(n):
            width = abs(<whole>hi[i] - <whole>lo[i])
            while width:
                depth, width = depth + 1, width >> 1
        for row in rows:
            terms += self.checked_length(row)
        for p in polynomials:
            for monomial in <dict>p:
                terms += len(<tuple>monomial)
                degree = max(degree, len(<tuple>monomial))
        # One block holds all the arrays, those with the strictest alignment first.
        cdef size_t numbers = (7 + 2 * <size_t>depth) * n + degree
        cdef size_t length = (
            (self.count + 1) * sizeof(Constraint) + terms * sizeof(Slot) + depth * sizeof(Branch)
            + numbers * sizeof(whole) + 2 * n * sizeof(double) + (self.count + n + 2 + <size_t>terms) * sizeof(int)
        )
        self.constraints = <Constraint *>self.zeros(length, 1)
        self.slots = <Slot *>(self.constraints + self.count + 1)
        self.branches = <Branch *>(self.slots + terms)
        self.root = <whole *>(self.branches + depth)
        self.stakes = <double *>(self.root + numbers)
        self.queue = <int *>(self.stakes + 2 * n)
        self.watch_starts = self.queue + self.count
        self.watchers = self.watch_starts + n + 2
        self.slopes, self.tops = self.root + 2 * n, self.root + 3 * n
        self.favoured, self.prefixes = self.root + 4 * n, self.root + 5 * n
        self.lo = self.prefixes + degree
        self.hi = self.lo + n
        self.weights = self.stakes + n
        self.enter(0, objective, -1)
        for i in range(len(rows)):
            self.enter_row(1 + i, rows[i])
        for i in range(len(constraints)):
            self.enter(1 + len(rows) + i, constraints[i], 1)
        self.link()
        for i in range(n):
            self.root[i], self.root[n + i], self.favoured[i] = lo[i], hi[i], lo[i]
        self.constant, self.bump, self.patience = self.constraints[0].constant, 1, FIRST_RUN
        self.constraints[0].constant += HUGE  # There is no level yet.
        self.restart()

    cdef int checked_length(self, tuple row) except -1:
        """The number of a row's variables. Raises OverflowError as `reserve` does."""
        cdef int i, length = 0
        if len(row) != self.size + 1:
            raise ValueError("the row has another length than the box")
        cdef double c, total = fabs(<whole>row[self.size])
        for i in range(self.size):
            c = <whole>row[i]
            total += 5 * fabs(c) * self.reach[i]
            length += c != 0
        if total > HUGE / 2:
            raise OverflowError
        return length

    cdef int enter_row(self, int k, tuple row) except -1:
        cdef int i, used = self.constraints[k].slots
        cdef whole c
        for i in range(self.size):
            if c := row[i]:
                self.slots[used] = Slot(i, 0, c)
                used += 1
        self.constraints[k].constant, self.constraints[k].is_row = row[self.size], True
        self.constraints[k + 1].slots, self.constraints[k + 1].monomials = used, self.monomial_count
        return 0

    cdef int enter(self, int k, dict p, int sign) except -1:
        cdef int i, used = self.constraints[k].slots
        cdef whole c
        cdef whole *places = self.tops  # one more than each variable's latest slot
        cdef tuple monomial
        for monomial, coefficient in p.items():
            c = sign * <whole>coefficient
            for i in monomial:
                if places[i] <= self.constraints[k].slots:
                    self.slots[used].variable = i
                    used += 1
                    places[i] = used
            if not monomial:
                self.constraints[k].constant = c
            elif len(monomial) == 1:
                self.slots[places[i] - 1].linear = c
            elif len(monomial) == 2 and <int>monomial[0] == i:
                self.slots[places[i] - 1].square = c
            else:
                self.add_monomial(monomial, c)
        self.constraints[k + 1].slots, self.constraints[k + 1].monomials = used, self.monomial_count
        return 0

    cdef void link(self) noexcept:
        """List each variable's constraints."""
        cdef int i, k
        for i in range(self.constraints[self.count].slots):
            self.watch_starts[self.slots[i].variable + 2] += 1
        for i in range(self.size):
            self.watch_starts[i + 2] += self.watch_starts[i + 1]
        for k in range(self.count):
            for i in range(self.constraints[k].slots, self.constraints[k + 1].slots):
                self.watchers[self.watch_starts[self.slots[i].variable + 1]] = k
                self.watch_starts[self.slots[i].variable + 1] += 1

    cdef inline void enqueue(self, int k) noexcept:
        cdef int place = self.head + self.waiting
        if not self.constraints[k].is_waiting:
            self.constraints[k].is_waiting = True
            self.queue[place if place < self.count else place - self.count] = k
            self.waiting += 1

    cdef inline int dequeue(self) noexcept:
        cdef int k = self.queue[self.head]
        self.head = self.head + 1 if self.head + 1 < self.count else 0
        self.waiting -= 1
        self.constraints[k].is_waiting = False
        return k

    cdef inline void wake(self, int i) noexcept:
        cdef int k
        for k in self.watchers[self.watch_starts[i] : self.watch_starts[i + 1]]:
            self.enqueue(k)

    cdef void restart(self) noexcept:
        cdef int k
        memcpy(self.lo, self.root, 2 * self.size * sizeof(whole))
        self.depth, self.failures, self.progress, self.share, self.moved = 0, 0, 0, 1, -1
        for k in range(self.count):
            self.enqueue(k)

    cdef whole add_slopes(self, Monomial m, bint backwards) noexcept:
        """Add the greatest slope of each factor's move. Returns the monomial's value at lo."""
        cdef int i, k, step = -1 if backwards else 1
        cdef int *factors = self.factors + m.first + (m.degree - 1 if backwards else 0)
        cdef whole a, b, value = m.c, least = 1, most = 1
        if m.degree == 2:
            i, k = factors[0], factors[step]
            self.slopes[i] += value * (self.hi[k] if value > 0 else self.lo[k])
            self.slopes[k] += value * self.lo[i]
            return value * self.lo[i] * self.lo[k]
        for k in range(m.degree):
            self.prefixes[k] = value
            value *= self.lo[factors[k * step]]
        for k in range(m.degree - 1, -1, -1):
            i = factors[k * step]
            self.slopes[i] += self.prefixes[k] * (most if self.prefixes[k] > 0 else least)
            a, b = self.lo[i], self.hi[i]
            least, most = min(least * a, least * b, most * a, most * b), max(least * a, least * b, most * a, most * b)
        return value

    cdef bint revise(self, int k, bint backwards) noexcept:
        """Tighten the box by one constraint. Returns False if it fails on the whole box."""
        cdef int i, s, first = self.constraints[k].slots, last = self.constraints[k + 1].slots
        cdef whole a, b, width, peak, need, start, end, slack = self.constraints[k].constant
        cdef Monomial m
        for s in range(first, last):
            i, a = self.slots[s].variable, self.slots[s].square
            b = a * self.lo[i] + self.slots[s].linear
            slack += b * self.lo[i]
            self.slopes[i] = b + a * self.lo[i]
        for m in self.monomials[self.constraints[k].monomials : self.constraints[k + 1].monomials]:
            slack += self.add_slopes(m, backwards)
            self.work += 1 if m.degree == 2 else m.degree
        self.work += 4 + 2 * (last - first)
        for s in range(first, last):
            i, a = self.slots[s].variable, self.slots[s].square
            b, width = self.slopes[i], self.hi[i] - self.lo[i]
            peak = argmax(a, b, width)
            self.tops[i] = (a * peak + b) * peak
            slack += self.tops[i]
            if k == 0:
                self.favoured[i] = self.lo[i] + peak
                self.stakes[i] = self.tops[i] - min(0, (a * width + b) * width)
        if slack < 0:
            return False
        for s in range(first, last):
            i, a = self.slots[s].variable, self.slots[s].square
            b, width, need = self.slopes[i], self.hi[i] - self.lo[i], self.tops[i] - slack
            if need <= 0 and need <= (a * width + b) * width:
                continue
            peak = argmax(a, b, width)
            start = 0 if need <= 0 else crossing(a, b, need, peak, 0)
            end = width if need <= (a * width + b) * width else crossing(a, b, need, peak, width)
            self.lo[i], self.hi[i] = self.lo[i] + start, self.lo[i] + end
            if end - start < width - (width >> 3):  # Smaller gains could creep on for ever.
                self.wake(i)
        return True

    cdef bint revise_row(self, int k) noexcept:
        """What `revise` does, for a linear row."""
        cdef int i, first = self.constraints[k].slots, last = self.constraints[k + 1].slots
        cdef whole b, width, kept, widest = 0, slack = self.constraints[k].constant
        cdef Slot slot
        self.work += 4 + 2 * (last - first)
        for slot in self.slots[first:last]:
            i, b = slot.variable, slot.linear
            slack += b * (self.hi[i] if b > 0 else self.lo[i])
            widest = max(widest, llabs(b) * (self.hi[i] - self.lo[i]))
        if slack < 0 or widest <= slack:
            return slack >= 0
        for slot in self.slots[first:last]:
            i, b = slot.variable, slot.linear
            width = self.hi[i] - self.lo[i]
            if llabs(b) * width > slack:
                kept = slack // llabs(b)
                if b > 0:
                    self.lo[i] = self.hi[i] - kept
                else:
                    self.hi[i] = self.lo[i] + kept
                if kept < width - (width >> 3):
                    self.wake(i)
        return True

    cdef bint holds(self, int k) noexcept:
        """Revise a constraint, from both ends if it has products. Returns False if it fails on the whole box."""
        if self.constraints[k].is_row:
            return self.revise_row(k)
        cdef bint has_products = self.constraints[k].monomials < self.constraints[k + 1].monomials
        return self.revise(k, False) and (not has_products or self.revise(k, True))

    cdef bint propagate(self) noexcept:
        cdef int k
        while self.waiting:
            k = self.dequeue()
            if not self.holds(k):
                self.bump_weights(k)
                while self.waiting:
                    self.dequeue()
                return False
        return True

    cdef void bump_weights(self, int k) noexcept:
        """Weigh the variables of a failed constraint more, recent failures the most."""
        cdef int i, first = self.constraints[k].slots, last = self.constraints[k + 1].slots
        for i in range(first, last):
            self.weights[self.slots[i].variable] += self.bump / (last - first)
        if self.moved >= 0:
            self.weights[self.moved] += self.bump
        self.failures += 1
        self.bump *= RECENCY
        if self.bump > 1e100:
            for i in range(self.size):
                self.weights[i] /= self.bump
            self.bump = 1

    cdef int choose(self) noexcept:
        """The variable with the greatest part in recent failures and in the objective's range, or -1."""
        cdef int i, chosen = -1
        cdef double score, best = -1, stakes = 1e-9, weights = 1e-9
        for i in range(self.size):
            if self.lo[i] < self.hi[i]:
                stakes += self.stakes[i]
                weights += self.weights[i]
        for i in range(self.size):
            if self.lo[i] < self.hi[i]:
                score = self.weights[i] / weights + self.stakes[i] / stakes
                if score > best:
                    best, chosen = score, i
        self.work += 2 * self.size
        return chosen

    cdef void split(self, int i) noexcept:
        """Go into the half that the objective favours."""
        cdef whole middle = self.lo[i] + (self.hi[i] - self.lo[i]) // 2
        cdef whole *other = self.lo + 2 * <size_t>self.size * (self.depth + 1)
        memcpy(other, self.lo, 2 * self.size * sizeof(whole))
        if self.favoured[i] <= middle:
            self.hi[i], other[i] = middle, middle + 1
        else:
            self.lo[i], other[self.size + i] = middle + 1, middle
        self.share /= 2
        self.branches[self.depth] = Branch(i, self.share)
        self.depth += 1
        self.moved = i
        self.wake(i)

    cdef void retreat(self) noexcept:
        """Leave a closed box for the next."""
        self.progress += self.share
        if not self.depth:
            self.is_done = True
            return
        memcpy(self.lo, self.lo + 2 * <size_t>self.size * self.depth, 2 * self.size * sizeof(whole))
        self.depth -= 1
        self.moved, self.share = self.branches[self.depth].variable, self.branches[self.depth].share
        if not self.depth:
            memcpy(self.root, self.lo, 2 * self.size * sizeof(whole))
        self.wake(self.moved)
        self.enqueue(0)  # The level may have fallen since.
        if self.failures > self.patience and self.progress < WELL_ON:
            self.patience *= GROWTH
            self.restart()

    def learnt_weights(self):
        """In units of one recent failure. Empty if the search did without a restart."""
        if self.patience == FIRST_RUN:
            return []
        return [round(self.weights[i] / self.bump) for i in range(self.size)]

    def run(self, level, double until):
        """The next feasible point at or under the level, or None when done or once `work` reaches `until`.

        The level must never rise. A restart may bring a point again.
        """
        self.constraints[0].constant = self.constant + clipped(level)
        if not self.find(until):
            return None
        point = [self.lo[i] for i in range(self.size)]
        self.retreat()
        return point

    def minimize(self, whole stride, double until):
        """As `run`, but each point lowers the level to `stride` below its value. Gives the last, with its value."""
        cdef int i
        best = None
        while self.find(until):
            best = [self.lo[i] for i in range(self.size)], self.objective_at_lo()
            self.constraints[0].constant = self.constant + <whole>best[1] - stride
            self.retreat()
        return best

    cdef whole objective_at_lo(self) noexcept:
        cdef int i
        cdef whole term, negated = self.constant
        cdef Slot slot
        cdef Monomial m
        for slot in self.slots[: self.constraints[1].slots]:
            negated += (slot.square * self.lo[slot.variable] + slot.linear) * self.lo[slot.variable]
        for m in self.monomials[: self.constraints[1].monomials]:
            term = m.c
            for i in self.factors[m.first : m.first + m.degree]:
                term *= self.lo[i]
            negated += term
        return -negated

    cdef bint find(self, double until) noexcept:
        """Search until the box is a feasible point, and say so, or until done or out of work."""
        cdef int i
        self.enqueue(0)
        while not self.is_done and self.work < until:
            if not self.propagate():
                self.retreat()
            elif (i := self.choose()) >= 0:
                self.split(i)
            else:
                return True
        return False


cdef inline whole argmax(whole a, whole b, whole width) noexcept:
    """The d from 0 to width at which a d^2 + b d is greatest."""
    if a >= 0:
        return width if a * width + b > 0 else 0
    return 0 if b <= 0 else min((b - a) // (-2 * a), width)


cdef whole crossing(whole a, whole b, whole need, whole inside, whole outside) noexcept:
    """The d nearest `outside` at which a d^2 + b d reaches `need`. It does at `inside`, and not at `outside`."""
    cdef whole middle
    while inside - outside > 1 or outside - inside > 1:
        middle = (inside + outside) // 2
        if (a * middle + b) * middle >= need:
            inside = middle
        else:
            outside = middle
    return inside


cdef whole clipped(level) except? -1:
    """A level that admits the same values."""
    return HUGE if level is None or level > HUGE else -HUGE if level < -HUGE else level
