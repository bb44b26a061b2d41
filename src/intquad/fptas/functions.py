"""Functions with a known shape, and the convex sets that they bound."""

import math
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from operator import mul

from intquad.exact.forms import decompose
from intquad.fptas import arguments
from intquad.fptas.arguments import At
from intquad.fptas.flint_polynomials import integer_multiples
from intquad.fptas.roots import root_above
from intquad.model.errors import InputError
from intquad.model.numbers import argument_number
from intquad.model.polynomial import Constraint, Polynomial, total, variable
from intquad.model.roots import polynomial_factors

Slope = Mapping[str, Fraction]


@dataclass(frozen=True)
class Cut:
    """At a point p, the half-space slope.(x - p) <= room, or < room if strict."""

    slope: Slope
    room: Fraction
    strict: bool


@dataclass(frozen=True)
class Function:
    """A function with rational values, with its slope if it is convex or quasi-convex."""

    variables: tuple[str, ...]
    value: Callable[[At], Fraction]
    slope: Callable[[At], Slope] | None = None
    is_convex: bool = False
    signs: tuple[Constraint, ...] = ()
    """Those that its variables were declared with. They hold on any region where it is used."""
    promise: str = ""
    """What the caller has said of its shape, if that is not proven."""

    def below(self, at: At, level: Fraction, strict: bool) -> Cut | None:
        """A cut that parts the point from the set where the function is at most, or under, the level."""
        assert self.slope is not None
        room = level - self.value(at)
        if room > 0 or (room == 0 and not strict):
            return None
        return Cut(self.slope(at), room, strict) if self.is_convex else Cut(self.slope(at), Fraction(0), True)


@dataclass(frozen=True, repr=False)
class ConvexSet:
    """A convex constraint: what `cone`, `convex(f) <= c` and `quasiconvex(f) <= c` give."""

    variables: tuple[str, ...]
    separate: Callable[[At], Cut | None]
    """None exactly at the points of the set."""
    signs: tuple[Constraint, ...] = ()
    sublevel: tuple[Function, Fraction, bool] | None = None
    """The arguments of `sublevel_set`, if that made it."""

    def __repr__(self) -> str:
        return f"<a convex set in {', '.join(self.variables)}>"

    def __bool__(self) -> bool:
        raise InputError("a constraint is neither true nor false, so Python cannot chain it")


def sublevel_set(function: Function, level: object, strict: bool = False) -> ConvexSet:
    limit = argument_number(level, "the right side of a convex constraint")
    return ConvexSet(
        function.variables,
        lambda at: function.below(at, limit, strict),
        function.signs,
        (function, limit, strict),
    )


def cone(forms: object, bound: object) -> ConvexSet:
    """The second-order cone sqrt(forms[0]^2 + forms[1]^2 + ...) <= bound. All are linear, with constants."""
    given = arguments.listed(forms, "a cone's forms")
    sides = [arguments.affine(form, "a cone's form") for form in given]
    height = arguments.affine(bound, "a cone's bound")
    found = weighted_cone([(Fraction(1), side) for side in sides], height)
    return replace(found, signs=arguments.signs(given, bound))


def weighted_cone(terms: Sequence[tuple[Fraction, Polynomial]], height: Polynomial) -> ConvexSet:
    """Where the root of the sum of weight * form^2 is at most the height. The weights are positive."""
    weights, sides = [weight for weight, _ in terms], [form for _, form in terms]
    variables = tuple(sorted({name for form in (*sides, height) for name in form.variables}))

    def separate(at: At) -> Cut | None:
        values, limit = [_value(form, at) for form in sides], _value(height, at)
        square = sum((w * value * value for w, value in zip(weights, values)), Fraction(0))
        if limit >= 0 and square <= limit * limit:
            return None
        whole = square.numerator * square.denominator
        bits = whole.bit_length() + 2 * limit.denominator.bit_length() + 4
        norm = Fraction(root_above(whole, bits), square.denominator << bits) or Fraction(1)
        parts = [*zip(map(mul, weights, values), sides), (-norm, height)]
        slope = {v: sum((c * form.terms.get((v,), 0) for c, form in parts), Fraction(0)) for v in variables}
        return Cut(slope, norm * limit - square, False)

    return ConvexSet(variables, separate)


def curvature(p: Polynomial) -> tuple[bool, bool] | None:
    """Whether a polynomial is convex, and whether it is concave. None above degree two."""
    if p.degree > 2:
        return None
    names = sorted(p.variables)
    positive, negative, _ = decompose([[p.terms.get((u, v), 0) for v in names] for u in names]).inertia
    return not negative, not positive


def from_polynomial(p: Polynomial, is_convex: bool, given: object = None) -> Function:
    """A polynomial that is convex, or else quasi-convex. `given` is what the caller wrote for it."""
    variables = tuple(sorted(p.variables))
    gradient = {name: _derivative(p, name) for name in variables}

    def slope(at: At) -> Slope:
        values = {name: _value(partial, at) for name, partial in gradient.items()}
        return values if is_convex or any(values.values()) else _inflection(p, at)

    return Function(variables, lambda at: _value(p, at), slope, is_convex, arguments.signs(given))


def weighted(terms: Sequence[tuple[Fraction, Function]]) -> Function:
    """A weighted sum of convex functions. It is convex if no weight is negative."""
    variables = _variables(f for _, f in terms)

    def slope(at: At) -> Slope:
        result = dict.fromkeys(variables, Fraction(0))
        for weight, f in terms:
            for name, a in _slope(f, at).items():
                result[name] += weight * a
        return result

    def value(at: At) -> Fraction:
        return sum((weight * f.value(at) for weight, f in terms), Fraction(0))

    return Function(variables, value, slope, all(weight >= 0 for weight, _ in terms))


def greatest(parts: Sequence[Function]) -> Function:
    """The maximum of convex functions."""
    return Function(
        _variables(parts),
        lambda at: max(f.value(at) for f in parts),
        lambda at: _slope(max(parts, key=lambda f: f.value(at)), at),
        is_convex=True,
    )


def power(f: Function, k: int, least: Fraction) -> Function:
    """f^k where f >= least, and elsewhere its tangent at `least`, which keeps it convex.

    Either f is convex, k >= 2 and `least` is 0, or f is affine, k < 0 and `least` is positive.
    """

    def value(at: At) -> Fraction:
        t = f.value(at)
        return t**k if t >= least else least**k + k * least ** (k - 1) * (t - least)

    def slope(at: At) -> Slope:
        rate = k * max(f.value(at), least) ** (k - 1)
        return {name: rate * a for name, a in _slope(f, at).items()}

    return Function(f.variables, value, slope, is_convex=True)


def _variables(parts: Iterable[Function]) -> tuple[str, ...]:
    return tuple(dict.fromkeys(name for f in parts for name in f.variables))


def _slope(f: Function, at: At) -> Slope:
    assert f.slope is not None
    return f.slope(at)


def from_oracles(value: object, gradient: object, variables: object, is_convex: bool) -> Function:
    """A function that is convex, or else quasi-convex, with a first-order oracle."""
    function = from_oracle(value, variables)
    ask = arguments.oracle(gradient, function.variables, "the gradient")

    def slope(at: At) -> Slope:
        entries = arguments.listed(ask(at), "what the gradient returns")
        if len(entries) != len(function.variables):
            raise InputError(
                f"the gradient has {len(entries)} entries for {len(function.variables)} variables"
            )
        return {name: arguments.returned(a, "the gradient") for name, a in zip(function.variables, entries)}

    return Function(function.variables, function.value, slope, is_convex, function.signs)


def from_oracle(value: object, variables: object) -> Function:
    """A function of which only the values are known."""
    names, signs = arguments.declared(variables)
    ask = arguments.oracle(value, names, "the function")
    return Function(names, lambda at: arguments.returned(ask(at), "the function"), signs=signs)


def evaluated(p: Polynomial, given: object) -> Function:
    return Function(tuple(sorted(p.variables)), lambda at: _value(p, at), signs=arguments.signs(given))


def _value(p: Polynomial, at: At) -> Fraction:
    return sum((c * math.prod([at[v] for v in monomial]) for monomial, c in p.terms.items()), Fraction(0))


def _derivative(p: Polynomial, name: str) -> Polynomial:
    terms = {}
    for monomial, c in p.terms.items():
        if name in monomial:
            i = monomial.index(name)
            terms[monomial[:i] + monomial[i + 1 :]] = c * monomial.count(name)
    return Polynomial(terms)


def _inflection(p: Polynomial, at: At) -> Slope:
    """Where the gradient of a quasi-convex polynomial vanishes: a slope that falls to lower values.

    Take the lowest terms of p(at + h) - p(at). If their degree is even, the point is a minimum. If it
    is odd, they are negative on one side of a hyperplane: their one factor of odd multiplicity.
    """
    names = sorted(p.variables)
    moved = total(c * math.prod([variable(v) + at[v] for v in m], start=_ONE) for m, c in p.terms.items())
    order = min([len(monomial) for monomial in moved.terms if monomial], default=0)
    if order % 2 == 0:
        return {}
    lowest = Polynomial({m: c for m, c in moved.terms.items() if len(m) == order})
    [form], _ = integer_multiples([lowest], names)
    if (factors := polynomial_factors(form)) is None:
        raise InputError(f"FLINT factors the lowest terms of {p} wrongly: state the function with a gradient")
    odd = [factor for factor, multiplicity in factors if multiplicity % 2]
    planes = [factor for factor in odd if factor.total_degree() == 1]
    if len(planes) != 1:
        raise InputError(f"{p} is not quasi-convex")
    # The other factors keep one sign, that of their leading coefficients, which are positive.
    sign = 1 if form.leading_coefficient() > 0 else -1
    return {
        names[list(powers).index(1)]: Fraction(sign * int(c)) for powers, c in planes[0].to_dict().items()
    }


_ONE = Polynomial({(): Fraction(1)})
