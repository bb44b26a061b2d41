"""Polynomials with integer coefficients in numbered variables, as plain dictionaries."""

from collections.abc import Callable, Sequence

from intquad.model._terms import combine as combine
from intquad.model._terms import degree as degree
from intquad.model._terms import evaluate as evaluate
from intquad.model._terms import from_row as from_row
from intquad.model._terms import multiply as multiply
from intquad.model._terms import restrict as restrict
from intquad.model._terms import rounded as rounded
from intquad.model._terms import scaled as scaled
from intquad.model._terms import substitute as substitute
from intquad.model._terms import to_row as to_row
from intquad.model._terms import translate as translate

Terms = dict[tuple[int, ...], int]
"""Sorted variable numbers to a nonzero coefficient: 3*t0^2*t4 - 1 is {(0, 0, 4): 3, (): -1}.
Never changed once built."""

Row = tuple[int, ...]
"""The affine form row[0]*t0 + ... + row[-2]*t(n-1) + row[-1]. As a constraint, it is at least zero."""

Charge = Callable[[float], None]
"""Is told of work as it goes on, in operations on short numbers, and may raise to stop it."""


def shifted(p: Terms, constant: int) -> Terms:
    """p + constant."""
    return combine([(1, p), (constant, {(): 1})]) if constant else p


def hessian(p: Terms, size: int) -> list[list[int]]:
    """The symmetric integer matrix H for which the terms of degree two are t'Ht / 2."""
    matrix = [[0] * size for _ in range(size)]
    for monomial, c in p.items():
        if len(monomial) == 2:
            i, j = monomial
            matrix[i][j] += c
            matrix[j][i] += c
    return matrix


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
