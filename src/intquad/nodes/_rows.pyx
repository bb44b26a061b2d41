# cython: language_level=3, boundscheck=False, wraparound=False
"""The inner loops on a node's rows and box. Their numbers are Python's, so all is exact."""

cimport cython
from libc cimport math
from libc.stdlib cimport llabs

from math import gcd, log2

from intquad.model.terms import degree, rounded

include "../kernels/short_integers.pxi"

cdef double BATCH = 2000  # operations between two calls of a node's `charge`
cdef double SHORT_PRODUCT = 40_000  # of two lengths in bits, at which multiplying costs one more operation


cdef inline void restrict(list lo, list hi, Py_ssize_t i, bint is_lower, value):
    if is_lower:
        if lo[i] is None or value > lo[i]:
            lo[i] = value
    elif hi[i] is None or value < hi[i]:
        hi[i] = value


cdef void enter(list lo, list hi, dict rows, name, tuple row):
    """Add a row, divided by the gcd of its coefficients with the constant rounded down, or a bound if it is one."""
    cdef Py_ssize_t i, place = 0, count = 0, size = len(lo)
    if len(row) != size + 1:
        raise ValueError("the row has another length than the box")
    cdef long long entry, common = 0
    cdef bint is_long = False
    for i in range(size):
        if entry := llabs(as_short(row[i])):
            place, count = i, count + 1
            is_long |= entry == SHORT
            while entry and common != 1:
                common, entry = entry, common % entry
    divisor = gcd(*row[:size]) if is_long else common
    if divisor > 1:
        row = tuple([a // divisor for a in row])
    if count == 1:
        restrict(lo, hi, place, row[place] > 0, -row[place] * row[size])
    else:
        rows[name] = row


def add_row(node, name, row):
    enter(node.lo, node.hi, node.rows, name, tuple(row))


def add_constraints(node, named):
    cdef list lo = node.lo, hi = node.hi, row
    cdef dict rows = node.rows, p
    cdef double owed = 0
    cdef tuple monomial
    cdef Py_ssize_t i = 0, count, top_degree
    for name, p in named:
        count, top_degree, constant = 0, 0, 0
        for monomial, c in p.items():
            top_degree = max(top_degree, len(monomial))
            if monomial:
                count, i, a = count + 1, monomial[0], c
            else:
                constant = c
        if top_degree > 1:
            node.nonlinear_rows[name] = rounded(p)
        elif count == 1 and a == 1:
            restrict(lo, hi, i, True, -constant)
        elif count == 1 and a == -1:
            restrict(lo, hi, i, False, constant)
        elif count == 1:
            restrict(lo, hi, i, a > 0, -(constant // a) if a > 0 else constant // -a)
        else:
            row = [0] * (len(lo) + 1)
            for monomial, c in p.items():
                i = monomial[0] if monomial else len(lo)
                with cython.boundscheck(True):
                    row[i] = c
            enter(lo, hi, rows, name, tuple(row))
        owed = pay(node, owed + len(p) + len(lo) / 4.0)


cdef inline double pay(node, double owed) except -1:
    """Charge the node for the work owed, once that is a batch. Returns what is still owed."""
    if owed < BATCH:
        return owed
    node.charge(owed)
    return 0


cdef double length(numbers) except -1:
    """The most bits in any number, where short ones count as none."""
    cdef double most = 0
    for number in numbers:
        if number is not None and as_short(number) == SHORT:
            most = max(most, <double>number.bit_length())
    return most


def add_images(node, named, list columns):
    cdef list lo = node.lo, hi = node.hi, image
    cdef dict rows = node.rows
    cdef tuple row
    cdef Py_ssize_t i, j
    cdef double owed = 0, price, bits = length([a for column in columns for _, a in column])
    for name, row in named:
        image, price = [0] * (len(lo) + 1), 1 + (bits * length(row) / SHORT_PRODUCT if bits > 64 else 0)
        for i in range(len(row)):
            if row[i]:
                for j, a in <list>columns[i]:
                    image[j] += row[i] * a
                owed += price * len(<list>columns[i])
        enter(lo, hi, rows, name, tuple(image))
        owed = pay(node, owed + (len(row) + len(lo)) / 4.0)


def form_range(normal, list lo, list hi):
    least = most = 0
    for a, low, high in zip(normal, lo, hi):
        if a:
            if a < 0:
                low, high = high, low
            least = None if least is None or low is None else least + a * low
            most = None if most is None or high is None else most + a * high
    return least, most


def contains(node, t):
    cdef tuple row
    cdef list point = list(t)
    cdef Py_ssize_t i, size = len(point)
    cdef double owed = 0
    for v, low, high in zip(point, node.lo, node.hi, strict=True):
        if (low is not None and v < low) or (high is not None and v > high):
            return False
    for row in (<dict>node.rows).values():
        total = row[size]
        for i in range(size):
            if row[i]:
                total += row[i] * point[i]
        if total < 0:
            return False
        owed = pay(node, owed + size / 4.0)
    return True


cpdef bint is_empty(list lo, list hi) except -1:
    cdef Py_ssize_t i
    for i in range(len(lo)):
        if lo[i] is not None and hi[i] is not None and lo[i] > hi[i]:
            return True
    return False


cdef void tighten(node, Py_ssize_t i, bint is_lower, value, name):
    if node.notes is None:
        restrict(node.lo, node.hi, i, is_lower, value)
    else:
        node.tighten(i, 1 if is_lower else -1, value, [[1, 0, name]])


cdef enum Outcome:
    TOO_LONG, UNCHANGED, CHANGED, REDUNDANT, REFUTED


cdef Outcome propagate_short(node, name, tuple row, list lo, list hi, Py_ssize_t *count) except *:
    """One row's turn in `propagate`, in machine integers. `count` gets the number of its variables."""
    cdef Py_ssize_t i, size = len(lo)
    cdef long long a, low, high, span, slack = as_short(row[size]), total = 0, widest = 0
    cdef Outcome outcome = UNCHANGED
    count[0] = 0
    if slack == SHORT:
        return TOO_LONG
    for i in range(size):
        if a := as_short(row[i]):
            low, high = as_short(lo[i]), as_short(hi[i])
            if a == SHORT or low == SHORT or high == SHORT or max(llabs(slack), llabs(total)) >> 61:
                return TOO_LONG
            slack += a * (high if a > 0 else low)
            span = llabs(a) * (high - low)
            total += span
            widest = max(widest, span)
            count[0] += 1
    if slack < 0:
        return REFUTED
    if total <= slack:
        return REDUNDANT
    for i in range(size if widest > slack else 0):
        if a := as_short(row[i]):
            low, high = as_short(lo[i]), as_short(hi[i])
            span = llabs(a) * (high - low)
            if span - (span >> 4) > slack:
                tighten(node, i, a > 0, high - slack // a if a > 0 else low + slack // -a, name)
                outcome = CHANGED
    return outcome


cdef Outcome propagate_long(node, name, tuple row, list lo, list hi, list support) except *:
    """The same for numbers of any length, and for missing bounds."""
    cdef Py_ssize_t i
    cdef Outcome outcome = UNCHANGED
    for i in support:
        if lo[i] is None or hi[i] is None:
            return CHANGED if supply_bounds(node, name, row, support) else UNCHANGED
    slack, total, widest = row[len(lo)], 0, 0
    for i in support:
        a = row[i]
        slack += a * (hi[i] if a > 0 else lo[i])
        span = abs(a) * (hi[i] - lo[i])
        total += span
        widest = max(widest, span)
    if slack < 0:
        return REFUTED
    if total <= slack:
        return REDUNDANT
    for i in support if widest > slack else ():
        a = row[i]
        span = abs(a) * (hi[i] - lo[i])
        if span - (span >> 4) > slack:  # A smaller gain is not worth a step.
            tighten(node, i, a > 0, hi[i] - slack // a if a > 0 else lo[i] + slack // -a, name)
            outcome = CHANGED
    return outcome


def propagate(node, int passes):
    """Activity-based bound tightening on the linear rows. Returns False if the node is infeasible.

    With `slack` the greatest value of a row a.t + b >= 0 on the box, a_i > 0 gives t_i >= hi_i - slack // a_i, and
    a_i < 0 the like. A row that holds on the whole box is dropped.
    """
    cdef list lo = node.lo, hi = node.hi, support
    cdef dict rows = node.rows
    cdef tuple row
    cdef Py_ssize_t i, count, size = len(lo)
    cdef bint changed = True
    cdef Outcome outcome
    cdef double owed = 0, price, bits
    for _ in range(passes):
        if not changed or is_empty(lo, hi):
            break
        changed, bits = False, length(lo + hi) if rows else 0
        for name, row in list(rows.items()):
            outcome = propagate_short(node, name, row, lo, hi, &count)
            price = 6 + (2 * bits * length(row) / SHORT_PRODUCT if bits > 64 else 0)
            if outcome == TOO_LONG:
                support = [i for i in range(size) if row[i]]
                owed = pay(node, owed + size / 4.0 + price * len(support))
                outcome = propagate_long(node, name, row, lo, hi, support)
            else:
                owed = pay(node, owed + size / 4.0 + price * count)
            if outcome == REFUTED:
                node.close([[1, 0, name]])
                return False
            if outcome == REDUNDANT:
                del rows[name]
            changed |= outcome == CHANGED
    if is_empty(lo, hi):
        node.close([])
        return False
    return True


cdef bint supply_bounds(node, name, tuple row, list support) except -1:
    """Supply the missing bounds that a row implies. Returns whether there were any."""
    cdef list lo = node.lo, hi = node.hi, endless = []
    cdef Py_ssize_t i
    cdef bint changed = False
    slack = row[len(lo)]
    for i in support:
        end = hi[i] if row[i] > 0 else lo[i]
        if end is None:
            endless.append(i)
        else:
            slack += row[i] * end
    if len(endless) > 1:
        return False
    if slack < 0 and not endless:
        slack = 0  # The bounds below are then weaker than they might be, and keep the box nonempty.
    for i in endless or support:
        a = row[i]
        if (lo[i] if a > 0 else hi[i]) is None:
            tighten(node, i, a > 0, (hi[i] or 0) - slack // a if a > 0 else (lo[i] or 0) + slack // -a, name)
            changed = True
    return changed


def merge_parallel_rows(node):
    """Keep the tightest row of each normal. Returns the opposite pairs that form an equation or a contradiction."""
    cdef dict rows = node.rows, tightest = {}
    cdef tuple row, normal
    cdef Py_ssize_t size = len(node.lo)
    cdef double owed = 0
    for name, row in list(rows.items()):
        normal = row[:size]
        other = tightest.setdefault(normal, name)
        if other != name:
            tightest[normal], looser = (name, other) if row[size] < rows[other][size] else (other, name)
            del rows[looser]
        owed = pay(node, owed + 4 + size / 2.0)
    pairs = []
    for normal, name in tightest.items():
        facing = tightest.get(tuple([-a for a in normal]))
        if facing is not None and name <= facing and rows[name][size] + rows[facing][size] <= 0:
            pairs.append((name, facing))
        owed = pay(node, owed + 4 + size)
    return pairs


def volume(list lo, list hi):
    cdef double total = 0
    for a, b in zip(lo, hi):
        width = b - a + 1
        if width > 1:
            total += math.log2(as_short(width)) if as_short(width) < SHORT else <double>log2(width)
    return total


def degree_above_two(objective, dict nonlinear_rows):
    if degree(objective) > 2:
        return True
    for p in nonlinear_rows.values():
        if degree(p) > 2:
            return True
    return False
