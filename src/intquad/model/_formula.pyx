# cython: language_level=3, boundscheck=False, wraparound=False
"""The inner loops on formulas and on their terms. The numbers are Python's, so all is exact."""

from fractions import Fraction
from math import gcd, lcm

from intquad.model.limits import MAX_PRODUCTS, MAX_TERMS, WATCHED_TERMS, check_size, checked, watch
from intquad.model.rationals import LONG_BITS

# A Fraction's constructor, accessors and arithmetic are written in Python, and would take most of the time.
cdef bint HAS_SLOTS = getattr(Fraction, "__slots__", ()) == ("_numerator", "_denominator")
cdef object FRACTION = Fraction, NEW = object.__new__
cdef object SHORT = 2**256, MINUS_SHORT = -SHORT, LONG = 2**LONG_BITS
cdef object MODERATE = 2**512
cdef Py_ssize_t MOST_PLACES = 500  # `sum_of_products` keeps a square table of so many variables at most.
# Most coefficients are small integers. Sharing them saves memory, and the garbage collector's time.
cdef dict SMALL = {k: Fraction(k) for k in range(-16, 17)}
cdef Py_ssize_t MOST_TERMS = MAX_TERMS, WATCHED = WATCHED_TERMS


cdef extern from *:
    """
    static PyObject *new_type_with_power(PyObject *(*power)(PyObject *, PyObject *, PyObject *)) {
        PyType_Slot slots[] = {{Py_nb_power, (void *)power}, {0, NULL}};
        PyType_Spec spec = {
            "intquad.model._formula.Powers", sizeof(PyObject), 0, Py_TPFLAGS_DEFAULT | Py_TPFLAGS_BASETYPE, slots
        };
        return PyType_FromSpec(&spec);
    }
    """
    object new_type_with_power(object (*power)(object, object, object))


cdef object power(base, exponent, modulus):
    owner = base if isinstance(base, Powers) else exponent if isinstance(exponent, Powers) else modulus
    return owner._power(base, exponent, modulus)


# Unlike a cdef class, this type leaves its instances to `object.__new__`.
Powers = new_type_with_power(power)


cdef inline object top_of(x):
    if type(x) is int:
        return x
    return x._numerator if HAS_SLOTS and type(x) is FRACTION else x.numerator


cdef inline object bottom_of(x):
    if type(x) is int:
        return 1
    return x._denominator if HAS_SLOTS and type(x) is FRACTION else x.denominator


cdef inline bint is_short(top, bottom) except -1:
    return MINUS_SHORT < top < SHORT and bottom < SHORT


cdef object in_lowest_terms(top, bottom):
    value = SMALL.get(top) if bottom == 1 else None
    if value is not None:
        return value
    if not HAS_SLOTS:
        return FRACTION(top, bottom)
    value = NEW(FRACTION)
    value._numerator, value._denominator = top, bottom
    return value


cpdef ratio(top, bottom):
    if not is_short(top, bottom):
        return checked(FRACTION(top, bottom))
    if bottom != 1 and (divisor := gcd(top, bottom)) != 1:
        top, bottom = top // divisor, bottom // divisor
    return in_lowest_terms(top, bottom)


cdef object plus(x, y):
    a, b, c, d = top_of(x), bottom_of(x), top_of(y), bottom_of(y)
    return ratio(a * d + c * b, b * d) if is_short(a, b) and is_short(c, d) else checked(x + y)


def combined(parts):
    cdef dict terms = {}
    cdef Py_ssize_t unwatched = 0
    cdef bint is_whole, has_zero = False
    for weight, part in parts:
        top, bottom = top_of(weight), bottom_of(weight)
        is_whole = bottom == 1
        for monomial, c in part.items():
            if is_whole and top == -1:
                c = in_lowest_terms(-top_of(c), bottom_of(c))
            elif not is_whole or top != 1:
                a, b = top_of(c), bottom_of(c)
                c = ratio(a * top, b * bottom) if is_short(a, b) and is_short(top, bottom) else checked(c * weight)
            if (old := terms.get(monomial)) is not None:
                c = plus(old, c)
            has_zero = has_zero or not top_of(c)
            terms[monomial] = c
            unwatched += 1
        if unwatched >= WATCHED or len(terms) > MOST_TERMS:
            unwatched = 0
            check_size(len(terms))
    return {monomial: c for monomial, c in terms.items() if top_of(c)} if has_zero else terms


def total_bits(numbers):
    cdef Py_ssize_t total = 0
    for x in numbers:
        total += max(<Py_ssize_t>top_of(x).bit_length(), <Py_ssize_t>bottom_of(x).bit_length())
    return total


def linear_value(terms, point):
    cdef tuple monomial
    total, common = 0, 1
    for monomial, c in terms.items():
        top, bottom = top_of(c), bottom_of(c)
        if monomial:
            if len(monomial) > 1:
                return None
            x = point[monomial[0]]
            top, bottom = top * top_of(x), bottom * bottom_of(x)
        if bottom == common:
            total += top
        elif bottom > LONG or common > LONG:
            return None
        else:
            divisor = gcd(bottom, common)
            total, common = total * (bottom // divisor) + top * (common // divisor), common // divisor * bottom
    return total, common


def postorder(roots, below=None):
    cdef set seen = set()
    cdef list stack = [*roots][::-1]
    while stack:
        node = stack.pop()
        if node is None:  # It marks a node whose operands are done.
            yield stack.pop()
        elif (key := <size_t><void *>node) not in seen:
            seen.add(key)
            if operands := (node.operands if below is None else below(node)):
                stack += (node, None)
                stack += operands[::-1]
            else:
                yield node


def written_names(roots, list bounded=None):
    cdef bint is_real
    for node in postorder(roots):
        if not node.operands and (flat := node.flat) is not None:
            is_real = node.operator == "real"
            if bounded is not None and node.data is not None:
                bounded.append(node)
            for monomial in flat:
                for name in <tuple>monomial:
                    yield name, is_real


cdef inline bint is_link(node) except -1:
    return node.flat is None and node.operator == "sum"


def _linked(node):
    return node.operands if is_link(node) else ()


def addends(root):
    cdef list order = [*postorder([root], _linked)]
    cdef dict weights = {<size_t><void *>root: 1}
    for node in reversed(order):
        if is_link(node):
            outer = weights[<size_t><void *>node]
            for inner, operand in zip(node.data, node.operands):
                weight, key = inner if outer == 1 else checked(outer * inner), <size_t><void *>operand
                weights[key] = weights[key] + weight if key in weights else weight
    return [(weights[<size_t><void *>node], node) for node in order if not is_link(node)]


cdef list flat_parts(node):
    """A linear formula as pairs of a weight and terms, or None if a product in it is not multiplied out."""
    if node._terms is not None:
        return [(1, node._terms)]
    if not is_link(node):
        return None
    cdef list parts = [(weight, operand.flat) for weight, operand in zip(node.data, node.operands)]
    for _, terms in parts:
        if terms is None:
            parts = [(weight, operand.flat) for weight, operand in addends(node)]
            break
    for _, terms in parts:
        if terms is None:
            return None
    return parts


def has_lone_term(node):
    cdef list parts = flat_parts(node) or []
    cdef Py_ssize_t count = 0
    for weight, terms in parts[:1]:
        for monomial in terms:
            if monomial and weight:
                for _, other in parts:
                    count += monomial in other
                return count == 1
    return False


cdef tuple cleared_sum(list parts):
    """The sum of weight * terms, as nonzero integers by monomial and their denominator. None if that is long."""
    cdef dict tops = {}
    cdef list entries = []
    common = 1
    for weight, terms in parts:
        a, b = top_of(weight), bottom_of(weight)
        for monomial, c in terms.items():
            top, bottom = top_of(c), bottom_of(c)
            top, bottom = a if top == 1 else a * top, b if bottom == 1 else b * bottom
            if common % bottom:
                common = lcm(common, bottom)
            if common > MODERATE or abs(top) > MODERATE:
                return None
            entries.append((monomial, top, bottom))
    for monomial, top, bottom in entries:
        top, old = top * (common // bottom), tops.get(monomial)
        tops[monomial] = top if old is None else old + top
    return tops if all(tops.values()) else {monomial: top for monomial, top in tops.items() if top}, common


def sum_of_products(weights, pairs):
    cdef list factors = [], sums, left, right, order = [], monomials, own
    cdef dict places = {}, terms = {}
    cdef Py_ssize_t i, j, size, place, products = 0
    cdef bint is_square
    common = 1
    for weight, pair in zip(weights, pairs):
        own, bottom = [], bottom_of(weight)
        for node in pair[:1] if pair[0] is pair[len(pair) - 1] else pair:
            parts = flat_parts(node)
            found = None if parts is None else cleared_sum(parts)
            if found is None or not found[0]:
                return None
            own.append([(places.setdefault(monomial, len(places)), c) for monomial, c in found[0].items()])
            bottom *= found[1]
        if len(own) == 1:
            bottom *= found[1]
        left, right, common = own[0], own[len(own) - 1], lcm(common, bottom)
        products += len(left) * len(right)
        watch(products)
        if len(places) > MOST_PLACES or products > MAX_PRODUCTS or max(common, abs(top_of(weight))) > MODERATE ** 2:
            return None
        # The terms must arise in the order that `expansion` gives them, as it is the order of a model's variables.
        if len(pair) == 1:
            left = right = [left[len(left) - 1], *left[: len(left) - 1]]
        factors.append((top_of(weight), bottom, *sorted((left, right), key=len)))
    size, monomials = len(places), list(places)
    sums = [None] * (size * size)
    for top, bottom, left, right in factors:
        watch(products)
        scale, is_square = top * (common // bottom), left is right
        for start, (i, a) in enumerate(left):
            a = a * scale
            for j, b in right[start:] if is_square else right:
                c, place = a * b, min(i, j) * size + max(i, j)
                if is_square and i == j:
                    a = a + a  # The rest of the row stands for its mirror image too.
                if (old := sums[place]) is None:
                    order.append(place)
                else:
                    c = old + c
                if not c:
                    return None  # A term that cancels loses its place in that order.
                sums[place] = c
    for place in order:
        first, second = monomials[place // size], monomials[place % size]
        c = sums[place]
        divisor = gcd(c, common)
        terms[first + second if first <= second else second + first] = in_lowest_terms(c // divisor, common // divisor)
    return terms
