"""Polynomials with integer coefficients in numbered variables, as plain dictionaries."""

from collections.abc import Mapping, Sequence

Terms = dict[tuple[int, ...], int]
"""Sorted variable numbers to a nonzero coefficient: 3*t0^2*t4 - 1 is {(0, 0, 4): 3, (): -1}.
Never changed once built."""

Row = tuple[int, ...]
"""The affine form row[0]*t0 + ... + row[-2]*t(n-1) + row[-1]. As a constraint, it is at least zero."""


def degree(p: Terms) -> int:
    return max(map(len, p), default=0)


def evaluate(p: Terms, point: Sequence[int]) -> int:
    value = 0
    for monomial, c in p.items():
        for i in monomial:
            c *= point[i]
        value += c
    return value


def scaled(p: Terms, factor: int) -> Terms:
    return {monomial: c * factor for monomial, c in p.items()} if factor else {}


def shifted(p: Terms, constant: int) -> Terms:
    """p + constant."""
    return combine([(1, p), (constant, {(): 1})]) if constant else p


def combine(parts: Sequence[tuple[int, Terms]]) -> Terms:
    """The sum of weight * polynomial."""
    result: Terms = {}
    for weight, p in parts:
        for monomial, c in p.items():
            result[monomial] = result.get(monomial, 0) + weight * c
    return {monomial: c for monomial, c in result.items() if c}


def multiply(p: Terms, q: Terms) -> Terms:
    result: Terms = {}
    for m, c in p.items():
        for n, d in q.items():
            monomial = m + n if not m or not n or m[-1] <= n[0] else tuple(sorted(m + n))
            result[monomial] = result.get(monomial, 0) + c * d
    return {monomial: c for monomial, c in result.items() if c}


def substitute(p: Terms, images: Sequence[Terms]) -> Terms:
    """p with images[i] in place of variable i, by Horner's rule."""
    tails: dict[int, Terms] = {}
    for monomial, c in p.items():
        if monomial:
            tails.setdefault(monomial[0], {})[monomial[1:]] = c
    parts: list[tuple[int, Terms]] = [(p.get((), 0), {(): 1})]
    for i, tail in tails.items():
        if len(tail) == 1 and () in tail:
            parts.append((tail[()], images[i]))
        else:
            parts.append((1, multiply(images[i], substitute(tail, images))))
    return combine(parts)


def from_row(row: Sequence[int]) -> Terms:
    terms: Terms = {(i,): c for i, c in enumerate(row[:-1]) if c}
    if row[-1]:
        terms[()] = row[-1]
    return terms


def to_row(p: Terms, size: int) -> Row:
    """The linear and constant terms of p."""
    row = [0] * (size + 1)
    for monomial, c in p.items():
        if len(monomial) < 2:
            row[monomial[0] if monomial else size] = c
    return tuple(row)


def hessian(p: Terms, size: int) -> list[list[int]]:
    """The symmetric integer matrix H for which the terms of degree two are t'Ht / 2."""
    matrix = [[0] * size for _ in range(size)]
    for monomial, c in p.items():
        if len(monomial) == 2:
            i, j = monomial
            matrix[i][j] += c
            matrix[j][i] += c
    return matrix


def translate(p: Terms, offset: Sequence[int]) -> Terms:
    """p(t + offset)."""
    if not any(offset):
        return p
    result = dict(p)
    if degree(p) > 2:
        for i, v in enumerate(offset):
            for monomial, c in [item for item in result.items() if i in item[0]] if v else ():
                start, power = monomial.index(i), monomial.count(i)
                for lost in range(1, power + 1):
                    c = c * v * (power - lost + 1) // lost
                    rest = monomial[:start] + monomial[start + lost :]
                    result[rest] = result.get(rest, 0) + c
    else:
        for monomial, c in p.items():
            if len(monomial) == 2:
                i, j = monomial
                result[(j,)] = result.get((j,), 0) + c * offset[i]
                c *= offset[j]
                result[(i,)] = result.get((i,), 0) + c
            if monomial:
                result[()] = result.get((), 0) + c * offset[monomial[0]]
    return {monomial: c for monomial, c in result.items() if c}


def restrict(p: Terms, values: Mapping[int, int], places: Sequence[int]) -> Terms:
    """p with the given values put in, and each other variable i renamed places[i], in the same order."""
    result: Terms = {}
    for monomial, c in p.items():
        rest: tuple[int, ...] = ()
        for i in monomial:
            if i in values:
                c *= values[i]
            else:
                rest += (places[i],)
        result[rest] = result.get(rest, 0) + c
    return {monomial: c for monomial, c in result.items() if c}


def bordered_hessian(p: Terms, size: int) -> list[list[int]]:
    """The symmetric integer matrix M for which a quadratic p is (t, 1)' M (t, 1) / 2."""
    *linear, constant = to_row(p, size)
    return [*([*row, c] for row, c in zip(hessian(p, size), linear)), [*linear, 2 * constant]]


def at_least(form: Sequence[int], low: int) -> Row:
    """The row that says form >= low."""
    return (*form[:-1], form[-1] - low)


def at_most(form: Sequence[int], high: int) -> Row:
    """The row that says form <= high."""
    return (*(-a for a in form[:-1]), high - form[-1])
