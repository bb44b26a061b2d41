# cython: language_level=3, boundscheck=False, wraparound=False
"""The inner loops on polynomials. Their numbers are Python's, so all is exact."""

cimport cython
from cpython.long cimport PyLong_AsLongLongAndOverflow

from fractions import Fraction
from math import gcd

# A Fraction's public accessors are written in Python, and would take most of the time of `cleared`.
cdef bint HAS_SLOTS = getattr(Fraction, "__slots__", ()) == ("_numerator", "_denominator")
cdef object new_tuple = tuple.__new__
cdef double BATCH = 2000  # operations between two calls of `charge`
cdef double SHORT_PRODUCT = 40_000  # of two lengths in bits, at which multiplying costs one more operation


@cython.final
cdef class Tally:
    cdef object charge
    cdef double owed

    cdef inline int add(self, double operations) except -1:
        self.owed += operations
        if self.owed > BATCH and self.charge is not None:
            operations, self.owed = self.owed, 0
            self.charge(operations)
        return 0

    cdef double bits(self, numbers) except -1:
        """The greatest length, if anyone is counting."""
        cdef double most = 0
        if self.charge is not None:
            for number in numbers:
                most = max(most, <double>number.bit_length())
        return most


cdef Tally tally_for(charge):
    cdef Tally tally = Tally.__new__(Tally)
    tally.charge = charge
    return tally


cdef inline int add_term(dict p, tuple monomial, c) except -1:
    old = p.get(monomial)
    p[monomial] = c if old is None else old + c
    return 0


cdef dict nonzero(dict p):
    return p if all(p.values()) else {monomial: c for monomial, c in p.items() if c}


cpdef Py_ssize_t degree(p) except -1:
    cdef Py_ssize_t most = 0
    if type(p) is dict:  # This loop needs no iterator.
        for monomial in <dict>p:
            most = max(most, len(monomial))
        return most
    for monomial in p:
        most = max(most, len(monomial))
    return most


cpdef evaluate(p, point):
    cdef tuple monomial
    value = 0
    for monomial, c in p.items():
        if len(monomial) == 2:  # The coordinates are often shorter than the coefficient.
            c = c * (point[monomial[0]] * point[monomial[1]])
        else:
            for i in monomial:
                c = c * point[i]
        value += c
    return value


def monomial_range(tuple monomial, lo, hi):
    if len(monomial) == 1:
        return lo[monomial[0]], hi[monomial[0]]
    cdef object power
    least = most = 1
    last = None
    for i in monomial:
        if i == last:
            continue
        last, power, a, b = i, monomial.count(i), lo[i], hi[i]
        if power % 2 == 0 and a < 0:
            a, b = max(-b, 0), max(-a, b)
        if power > 1:
            a, b = a**power, b**power
        if a >= 0 and least >= 0:
            least, most = least * a, most * b
        else:
            p, q, r, s = least * a, least * b, most * a, most * b
            least, most = min(p, q, r, s), max(p, q, r, s)
    return least, most


def all_hold(constraints, point):
    for p in constraints:
        if evaluate(p, point) < 0:
            return False
    return True


def scaled(p, factor):
    return {monomial: c * factor for monomial, c in p.items()} if factor else {}


def combine(parts):
    cdef dict result = {}
    for weight, p in parts:
        for monomial, c in p.items():
            add_term(result, monomial, weight * c)
    return nonzero(result)


cdef tuple joined(tuple m, tuple n):
    if not m or not n or m[len(m) - 1] <= n[0]:
        return m + n
    return n + m if n[len(n) - 1] <= m[0] else tuple(sorted(m + n))


cdef int add_product(dict result, p, q, Tally tally) except -1:
    cdef double price = len(q) * (2 + tally.bits(p.values()) * tally.bits(q.values()) / SHORT_PRODUCT)
    for m, c in p.items():
        tally.add(price)
        for n, d in q.items():
            add_term(result, joined(m, n), c * d)
    return 0


def multiply(p, q):
    cdef dict result = {}
    add_product(result, p, q, tally_for(None))
    return nonzero(result)


cdef dict horner(p, images, Tally tally):
    cdef dict tails = {}, result = {(): p.get((), 0)}
    cdef tuple monomial
    for monomial, c in p.items():
        if monomial:
            tails.setdefault(monomial[0], {})[monomial[1:]] = c
    for i, tail in tails.items():
        add_product(result, images[i], tail if len(tail) == 1 and () in tail else horner(tail, images, tally), tally)
    return nonzero(result)


def substitute(p, images, charge=None):
    return horner(p, images, tally_for(charge))


def translate(p, offset, charge=None):
    cdef Py_ssize_t start, power, lost
    cdef double bits
    cdef tuple monomial
    cdef Tally tally = tally_for(charge)
    if not any(offset):
        return p
    cdef dict result = dict(p)
    if degree(p) <= 2:
        bits = tally.bits(offset)
        bits = 5 + 2 * bits * (bits + tally.bits(p.values())) / SHORT_PRODUCT
        for monomial, c in p.items():
            tally.add(bits)
            if len(monomial) == 2:
                i, j = monomial
                add_term(result, (j,), c * offset[i])
                c = c * offset[j]
                add_term(result, (i,), c)
            if monomial:
                add_term(result, (), c * offset[monomial[0]])
        return nonzero(result)
    for i, v in enumerate(offset):
        if not v:
            continue
        bits = tally.bits([v])
        tally.add(len(result))
        for monomial, c in [item for item in result.items() if i in item[0]]:
            start, power = monomial.index(i), monomial.count(i)
            tally.add(power * (5 + bits * (tally.bits([c]) + power * bits / 2) / SHORT_PRODUCT))
            for lost in range(1, power + 1):
                c = c * v * (power - lost + 1) // lost
                add_term(result, monomial[:start] + monomial[start + lost :], c)
    return nonzero(result)


def restrict(p, values, places, charge=None):
    cdef dict result = {}
    cdef tuple monomial, rest
    cdef Tally tally = tally_for(charge)
    cdef double bits = tally.bits(values.values())
    for monomial, c in p.items():
        rest = ()
        for i in monomial:
            if i in values:
                c = c * values[i]
            else:
                rest += (places[i],)
        add_term(result, rest, c)
        tally.add(2 + len(monomial) * (1 + len(monomial) * bits * bits / SHORT_PRODUCT))
    return nonzero(result)


def from_row(row):
    cdef Py_ssize_t i, last = len(row) - 1
    cdef dict terms = {}
    for i, c in enumerate(row):
        if c:
            terms[(i,) if i < last else ()] = c
    return terms


def to_row(p, Py_ssize_t size):
    cdef list row = [0] * (size + 1)
    cdef tuple monomial
    for monomial, c in p.items():
        if len(monomial) < 2:
            with cython.boundscheck(True):
                row[monomial[0] if monomial else size] = c
    return tuple(row)


cpdef rounded(constraint):
    divisor = content(constraint)
    if divisor == 0 or divisor == 1:
        return constraint
    return nonzero({monomial: c // divisor for monomial, c in constraint.items()})


def cleared(named, dict index, int sign):
    cdef dict terms = {}
    return terms, add_cleared(terms, named, index, sign)


cdef add_cleared(dict terms, named, dict index, int sign):
    """Fill an empty polynomial as `cleared` says. Returns the denominator."""
    cdef list bottoms = None
    cdef tuple names, monomial
    denominator = 1
    for names, c in named.items():
        if len(names) == 2:
            i, j = index[names[0]], index[names[1]]
            monomial = (i, j) if i <= j else (j, i)
        elif len(names) > 2:
            monomial = tuple(sorted([index[name] for name in names]))
        else:
            monomial = (index[names[0]],) if names else ()
        if HAS_SLOTS and type(c) is Fraction:
            top, bottom = c._numerator, c._denominator
        else:
            top, bottom = c.as_integer_ratio()
        terms[monomial] = top if sign > 0 else -top
        if bottoms is None and bottom != 1:
            bottoms = [1] * (len(terms) - 1)
        if bottoms is not None:
            bottoms.append(bottom)
    if bottoms is None:
        return 1
    cdef dict factors = {bottom: None for bottom in bottoms}
    for bottom in factors:
        denominator *= bottom // common_divisor(denominator, bottom)
    for bottom in factors:
        factors[bottom] = denominator // bottom
    cdef Py_ssize_t place = 0
    for monomial, top in terms.items():
        terms[monomial] = top * factors[bottoms[place]]
        place += 1
    return denominator


def expansion_work(constraints, constraint_type, polynomial_type):
    work = 0
    for constraint in constraints:
        if not isinstance(constraint, constraint_type):
            return None
        body = constraint.operands[0]
        if body.operator != "terms":
            if not isinstance(body, polynomial_type):
                return None
            work += body.expansion_work
    return work


def rows_of(constraints, dict index, bint has_reals, row_type, watch, Py_ssize_t watched):
    cdef list rows = []
    cdef str relation
    for constraint in constraints:
        body, relation = constraint.operands[0], constraint.data
        if (terms := body._terms) is None:
            terms = body.terms
        if len(terms) >= watched or len(rows) % 100 == 99:
            watch(len(rows) + len(terms))
        p = {}
        add_cleared(p, terms, index, -1 if relation[0] == "<" else 1)
        if relation[0] == "!":
            assert not has_reals
            p = combine([(1, multiply(p, p)), (-1, {(): 1})])
        rows.append(new_tuple(row_type, (p, 0 if relation[0] == "=" else None, len(relation) == 1)))
    return rows


def row_degree(rows):
    cdef Py_ssize_t most = 0
    for row in rows:
        most = max(most, degree((<tuple>row)[0]))
    return most


def longest(objective, rows):
    cdef Py_ssize_t most = 0
    for p in [objective, *[row[0] for row in rows]]:
        for c in p.values():
            most = max(most, <Py_ssize_t>c.bit_length())
    return most


cdef common_divisor(a, b):
    """As `gcd`, without its call on numbers that fit a machine word."""
    cdef int is_a_long, is_b_long
    cdef long long x = PyLong_AsLongLongAndOverflow(a, &is_a_long), y = PyLong_AsLongLongAndOverflow(b, &is_b_long)
    if is_a_long or is_b_long:
        return gcd(a, b)
    cdef unsigned long long u = x, v = y
    u, v = (0 - u if x < 0 else u), (0 - v if y < 0 else v)
    while v:
        u, v = v, u % v
    return u


cpdef content(p):
    divisor = 0
    for monomial, c in p.items():
        if <tuple>monomial and (divisor := common_divisor(divisor, c)) == 1:
            break
    return divisor


cpdef bounded_variable(dict p):
    if len(p) - (() in p) == 1:
        for monomial in p:
            if len(<tuple>monomial) == 1:
                return (<tuple>monomial)[0]
    return None


def columns_of(dict p):
    return {i for monomial in p for i in <tuple>monomial}


cpdef set factors_of(dict p):
    return {i for monomial in p if len(<tuple>monomial) > 1 for i in <tuple>monomial}


def bounds(list constraints, Py_ssize_t size, reals, quotient):
    cdef list lower = [None] * size, upper = [None] * size
    cdef dict p
    for p in constraints:
        i = bounded_variable(p)
        if i is None or i >= size:
            continue
        a, constant = p[i,], p.get((), 0)
        if a > 0:
            end = quotient(-constant, a) if i in reals else -(constant // a)
            lower[i] = end if lower[i] is None else max(end, lower[i])
        else:
            end = quotient(constant, -a) if i in reals else constant // -a
            upper[i] = end if upper[i] is None else min(end, upper[i])
    return lower, upper


def occurrences(rows, Py_ssize_t size):
    cdef dict places = {}, p
    cdef set factors = set()
    cdef list own
    for place, row in enumerate(rows):
        p = row[0]
        i = bounded_variable(p)
        if i is not None and i < size:
            continue
        for monomial in p:
            if len(<tuple>monomial) > 1:
                factors.update(monomial)
            for i in <tuple>monomial:
                own = places.setdefault(i, [])
                if not own or own[len(own) - 1] != place:
                    own.append(place)
    return places, factors


def sides(rows, bint is_integer):
    cdef list result = []
    cdef dict p
    for row in rows:
        terms, width, is_strict = (<tuple>row)[0], (<tuple>row)[1], (<tuple>row)[2]
        p = terms
        if is_strict and is_integer:
            p = combine([(1, p), (-1, {(): 1})])
        result.append(rounded(p) if is_integer else p)
        if width is not None:
            p = {monomial: -c for monomial, c in (<dict>terms).items()}
            if width:
                p = combine([(1, p), (width, {(): 1})])
            result.append(rounded(p) if is_integer else p)
    return result
