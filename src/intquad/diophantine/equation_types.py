"""The types of equation whose integer solutions can be listed.

    roots      p(x) = 0                 x is an integer root
    factors    f g = 0                  f = 0 or g = 0
    divisors   f g = N, N != 0          f is a divisor of N
    conic      X^2 - D Y^2 = N          ellipses, and hyperbolas of Pell's type
    residues   X^2 = D modulo M         parabolas: X lies in a few residue classes
    modulus    no solution modulo m     the box is empty

All symbols must be integers. The reduction of a quadratic in two variables to these is Lagrange's. FLINT only
proposes factors of polynomials: they are multiplied back, or divided out, before they are used.
"""

import math
from collections import defaultdict
from collections.abc import Callable, Iterator
from typing import Any

from flint import fmpq, fmpq_poly

from intquad import parameters
from intquad.diophantine.congruences import obstruction
from intquad.diophantine.equations import Equation, Poly, Ring, content, height, places
from intquad.diophantine.factoring import Factorizer, Factors, divisors
from intquad.diophantine.norm_equations import Solutions, square_roots
from intquad.diophantine.primes import prime_root
from intquad.diophantine.roots import integer_roots
from intquad.diophantine.solvable import Argument, End, Outcome, Solvable, Values
from intquad.diophantine.work import products
from intquad.model.primes import DECIDED
from intquad.model.roots import polynomial_factors
from intquad.parameters import MICROSECOND
from intquad.tree.tasks import Work


class Recognizer:
    """Finds the types of equations in a box. `width` gives a node's number of values there, less one."""

    def __init__(self, ring: Ring, width: Callable[[int], End]) -> None:
        self.ring, self.width = ring, width

    def roots(self, equation: Equation) -> Solvable | None:
        """An equation in one symbol, or one in none that is false."""
        ring, used = self.ring, places(equation.poly)
        if len(used) > 1 or not self.ring.is_plain(equation.poly):
            return None
        equation = equation.primitive()
        if equation.poly.total_degree() > 2 and height(equation.poly) > parameters.SHAPE_FACTOR_BITS:
            return None
        node = ring.symbols[used[0]] if used else ring.graph.true

        def solve(factorizer: Factorizer, low: End, high: End) -> Work[Outcome]:
            coefficients = {sum(powers): c for powers, c in equation.poly.terms()}
            poly = fmpq_poly([coefficients.get(k, 0) for k in range(max(coefficients) + 1)]).numer()
            yield 30 * MICROSECOND + products(poly.degree(), height(equation.poly))
            roots = yield from integer_roots(poly)

            def argument() -> Argument:
                factors = [(f, m) for f, m in roots.factors if f.degree()]
                solved = [_in_one(node, f) for f, m in factors if not m]
                rootless = [[m, _in_one(node, f)] for f, m in factors if m]
                leading = math.prod(f.leading_coefficient() for f, _ in factors)
                return (
                    "factors",
                    equation.times(fmpq(leading) / poly.leading_coefficient()),
                    [solved, rootless],
                )

            return Outcome([Values(node, roots.values)], argument)

        return Solvable("roots", equation, node, solve)

    def classify(self, equation: Equation) -> list[Solvable]:
        """The ways to solve a nonlinear equation in several symbols.

        Each branches on a node that is not fixed.
        """
        equation = equation.primitive()
        poly = equation.poly
        if (
            len(places(poly)) > parameters.SHAPE_FACTOR_VARIABLES
            or len(poly) > parameters.SHAPE_FACTOR_TERMS
            or not self.ring.is_whole(poly)
        ):
            return []
        if height(poly) > parameters.SHAPE_FACTOR_BITS and poly.total_degree() > 2:
            return []
        factors = _factors(poly)
        if self.ring.is_plain(poly) and (len(factors) > 1 or factors[0][1] > 1):
            is_open = all(self.width(self.ring.node(factor)[0]) for factor, _ in factors)
            return [self._zero(equation, factors)] if is_open else []
        if len(factors) == 1 and factors[0][1] == 1:
            proposed = filter(self.ring.is_plain, self._shifted_factors(poly))
            shifted = [factor for factor in proposed if (poly % factor).total_degree() == 0]
            if found := [self._divisors(equation, factor) for factor in shifted]:
                return [solvable for solvable in found if self.width(solvable.node)]
        if poly.total_degree() == 2:
            return [solvable for solvable in (self._conic(equation), self._parabola(equation)) if solvable]
        return []

    def obstruction(self, equation: Equation) -> Work[Solvable | None]:
        """An equation that has no solution modulo a small number."""
        equation = equation.primitive()
        if not self.ring.is_whole(equation.poly) or len(equation.poly) > parameters.SHAPE_FACTOR_TERMS:
            return None
        modulus = yield from obstruction(equation.poly)

        def solve(factorizer: Factorizer, low: End, high: End) -> Work[Outcome]:
            yield MICROSECOND
            return Outcome(
                [], lambda: ("factors", equation, [[], [[modulus, self.ring.stated(equation.poly)]]])
            )

        return Solvable("modulus", equation, self.ring.graph.true, solve) if modulus else None

    def _zero(self, equation: Equation, factors: list[tuple[Poly, int]]) -> Solvable:
        """A product that is zero."""
        forms = [(*self.ring.node(factor), k) for factor, k in factors]

        def argument() -> Argument:
            leading = math.prod(factor.leading_coefficient() ** k for factor, k in factors)
            solved = [[offset, node, scale] for node, scale, offset, k in forms for _ in range(k)]
            return "factors", equation.times(leading / equation.poly.leading_coefficient()), [solved, []]

        def solve(factorizer: Factorizer, low: End, high: End) -> Work[Outcome]:
            yield MICROSECOND
            choices = [Values(node, _solved([0], scale, offset)) for node, scale, offset, _ in forms]
            return Outcome(choices, argument)

        return Solvable("factors", equation, forms[0][0], solve)

    def _shifted_factors(self, poly: Poly) -> list[Poly]:
        """Candidates f for poly = f g - N with a constant N. The caller tests each by division.

        They are the factors of poly without its constant term. Failing that, they are l - c for a linear
        factor l of the terms of highest degree, where poly is constant on l = c. So x y + 2 x + 3 y gives
        x + 3 and y + 2.
        """
        factors = _factors(poly - _part(poly, 0))
        if len(factors) > 1 or factors[0][1] > 1:
            return [factor for factor, _ in factors]
        forms = (form for form, _ in _factors(_part(poly, poly.total_degree())) if form.total_degree() == 1)
        return [_primitive(form - level) for form in forms for level in self._levels(poly, form)]

    def _levels(self, poly: Poly, form: Poly) -> Iterator[fmpq]:
        """The values of a linear form at which the polynomial is constant."""
        columns: defaultdict[tuple[int, ...], fmpq_poly] = defaultdict(fmpq_poly)
        for (*powers, k), c in (poly % (form - self.ring.spare)).terms():
            if any(powers):
                columns[tuple(powers)] += fmpq_poly([0] * k + [c])
        common = fmpq_poly()
        for column in columns.values():
            common = common.gcd(column)
        return (root for root, _ in (common.roots() if common else ()))

    def _divisors(self, equation: Equation, factor: Poly) -> Solvable:
        """Solve factor * cofactor = number, where both are integers: the factor is a divisor of either sign.

        If both are linear in two symbols, each divisor gives a system of two linear equations for the point.
        """
        cofactor, rest = divmod(equation.poly, factor)
        multiple = content(cofactor).q
        number = -_constant(rest * multiple)
        node, scale, offset = self.ring.node(factor)

        def solve(factorizer: Factorizer, low: End, high: End) -> Work[Outcome]:
            factors = yield from factorizer.factors(number)
            found = yield from divisors(factors, _reach(low, high, scale, offset))
            signed, values = [-d for d in reversed(found)] + found, []
            for start in range(0, len(signed), parameters.SHAPE_PIECE):
                values += (piece := _solved(signed[start : start + parameters.SHAPE_PIECE], scale, offset))
                yield (len(piece) // 3) * MICROSECOND

            def argument() -> Argument:
                stated = [[offset, node, scale], self.ring.stated(cofactor * multiple)]
                return "divisors", equation.times(multiple), [*stated, _primes(factorizer, factors)]

            return Outcome([Values(node, sorted(values))], argument)

        solvable = Solvable("divisors", equation, node, solve)
        used = places(equation.poly)
        if len(used) == 2 and equation.poly.total_degree() == 2:
            solvable.pair = i, j = tuple(self.ring.symbols[place] for place in used)
            monomials = [
                m.monomial(0) for m in (*(self.ring.generators[place] for place in used), self.ring.one)
            ]
            (a, b, c), (d, e, f) = (
                [int(form[m].p) for m in monomials] for form in (factor, cofactor * multiple)
            )

            def point(value: int) -> dict[int, int] | None:
                """By Cramer's rule."""
                u, v = (divisor := scale * value + offset) - c, number // divisor - f
                (x, rest), (y, other) = (
                    divmod(e * u - b * v, a * e - b * d),
                    divmod(a * v - d * u, a * e - b * d),
                )
                return None if rest or other else {i: x, j: y}

            solvable.point = point if a * e != b * d else None
        return solvable

    def _conic(self, equation: Equation) -> Solvable | None:
        """a x^2 + b x y + c y^2 + d x + e y + f = 0, where D = b^2 - 4 a c is no square.

        Let (x0, y0) be the centre and s its denominator. With Y = s (y - y0) and X = 2 a s (x - x0) + b Y,
        the equation times 4 a s^2 is X^2 - D Y^2 = N. It is an ellipse if D < 0, and a hyperbola otherwise.
        Only the solutions for which x and y are integers count. The branching is on y, the symbol with the
        shorter range.
        """
        ring, poly = self.ring, equation.poly
        if len(places(poly)) != 2 or not self.ring.is_plain(poly):
            return None
        j, i = sorted(places(poly), key=lambda place: self.width(ring.symbols[place]))
        x, y = ring.generators[i], ring.generators[j]
        a, b, c, d, e = (int(poly[m.monomial(0)].p) for m in (x * x, x * y, y * y, x, y))
        discriminant = b * b - 4 * a * c
        if discriminant >= 0 and math.isqrt(discriminant) ** 2 == discriminant:
            return None
        x0, y0 = fmpq(2 * c * d - b * e, discriminant), fmpq(2 * a * e - b * d, discriminant)
        scale = math.lcm(int(x0.q), int(y0.q))
        u0, v0 = int((x0 * scale).p), int((y0 * scale).p)
        first, second = 2 * a * (scale * x - u0) + b * (scale * y - v0), scale * y - v0
        node, equation = ring.symbols[j], equation.times(4 * a * scale**2)
        number = _constant(first**2 - discriminant * second**2 - equation.poly)

        def heights(big_x: int, big_y: int) -> list[int]:
            """The Y of either sign at which x and y are integers, for an X of either sign."""
            return [
                v
                for v in (big_y, -big_y)
                if (v + v0) % scale == 0
                and any((w - b * v + 2 * a * u0) % (2 * a * scale) == 0 for w in (big_x, -big_x))
            ]

        def solve(factorizer: Factorizer, low: End, high: End) -> Work[Outcome]:
            factors: Factors = {}

            def argument() -> Argument:
                stated = [[-v0, node, scale], ring.stated(first), discriminant]
                return (
                    "conic",
                    equation,
                    [*stated, _primes(factorizer, factors), _roots(discriminant, factors)],
                )

            if number == 0 or (discriminant < 0 and number < 0):
                return Outcome([Values(node, _solved([] if number else [0], scale, -v0))], argument)
            factors = yield from factorizer.factors(number)
            solutions = Solutions(discriminant, number, lambda big_x, big_y: bool(heights(big_x, big_y)))
            yield from solutions.search(factors, _reach(low, high, scale, -v0))
            values = _solved([v for pair in solutions.found for v in heights(*pair)], scale, -v0)
            return Outcome([Values(node, values)], argument, solutions.is_complete, solutions.is_plain)

        return Solvable("conic", equation, node, solve, discriminant > 0 and number != 0)

    def _parabola(self, equation: Equation) -> Solvable | None:
        """k s^2 + d s + f + e t = 0, for linear forms s and t with integer coefficients.

        Times 4 k, it gives (2 k s + d)^2 = d^2 - 4 k f modulo 4 |k| e. So s lies in the residue classes that
        the modular square roots give. That is not worth a branching if e is small and there are such classes.
        """
        poly = equation.poly
        (form, power), *_ = _factors(_part(poly, 2))
        if power != 2 or not self.ring.is_plain(form):
            return None
        k = int((poly.leading_coefficient() / form.leading_coefficient() ** 2).p)
        d, divisor = 0, 0
        for powers, c in form.terms():
            divisor, old, new = _bezout(divisor, int(c.p))
            d = old * d + new * int(poly[powers].p)
        rest = _part(poly, 1) - d * form
        if not rest:
            return None
        e = int(content(rest).p)
        d, f = d % e, _constant(poly)
        if e < parameters.SHAPE_SPARSE and any((k * s * s + d * s + f) % e == 0 for s in range(e)):
            return None
        node, sign, _ = self.ring.node(form)
        scale, modulus, square = 2 * k * sign, 4 * abs(k) * e, d * d - 4 * k * f

        def solve(factorizer: Factorizer, low: End, high: End) -> Work[Outcome]:
            factors = yield from factorizer.factors(modulus)
            roots = yield from square_roots(square, factors)
            values = sorted({value % (2 * e) for value in _solved(roots, scale, d)})

            def argument() -> Argument:
                stated = [[d, node, scale], modulus, _primes(factorizer, factors), _roots(square, factors)]
                return "residues", equation.times(4 * k), stated

            return Outcome([Values(node, values, 2 * e)], argument, is_complete=not values)

        return Solvable("residues", equation, node, solve, is_endless=True)


def _part(poly: Poly, degree: int) -> Poly:
    return poly.context().from_dict({powers: c for powers, c in poly.terms() if sum(powers) == degree})


def _constant(poly: Poly) -> int:
    return int(poly[(0,) * poly.context().nvars()].p)


def _primitive(poly: Poly) -> Poly:
    return poly / content(poly)


def _factors(poly: Poly) -> list[tuple[Poly, int]]:
    """Up to a constant. If FLINT's factors are wrong, the polynomial stands as its own."""
    return [(_primitive(factor), k) for factor, k in polynomial_factors(poly) or [(poly, 1)]]


def _bezout(a: int, b: int) -> tuple[int, int, int]:
    """The gcd g, and u and v with u a + v b = g. b is not zero."""
    g = math.gcd(a, b)
    u = pow(a // g, -1, abs(b) // g)
    return g, u, (g - u * a) // b


def _solved(values: list[int], scale: int, offset: int) -> list[int]:
    """The integers t at which scale t + offset has one of the values."""
    return sorted({(value - offset) // scale for value in values if (value - offset) % scale == 0})


def _reach(low: End, high: End, scale: int, offset: int) -> End:
    """The largest magnitude of scale t + offset."""
    return max(math.inf if isinstance(end, float) else abs(scale * end + offset) for end in (low, high))


def _in_one(node: int, poly: Any) -> list[Any]:
    """An `fmpz_poly` in a node, as a certificate has it."""
    constant, *rest = map(int, poly.coeffs())
    return [constant, *(x for k, c in enumerate(rest) if c for x in ([node] * (k + 1) if k else node, c))]


def _primes(factorizer: Factorizer, factors: Factors) -> list[Any]:
    """The short primes, and the proofs of the long ones."""
    return [*(p for p in factors if p < DECIDED), *factorizer.witnesses(factors)]


def _roots(square: int, factors: Factors) -> list[int | None]:
    """A square root modulo each prime, or None. They spare the checker a search."""
    return [prime_root(square, p) for p in factors]
