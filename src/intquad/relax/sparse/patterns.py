"""Detects convex structure: expressions that have a tighter term as a whole than their operators one by one.

It is asked for each side of a column that the problem needs. It tries signomials, then convex products or
cones, and last the hull of the values of an expression in one short integer.
"""

from intquad import parameters
from intquad.model import ranges as rs
from intquad.operators.functions.exponential import Exponential
from intquad.operators.functions.log import Log
from intquad.operators.functions.root import Root
from intquad.relax.sparse.cases import Chain
from intquad.relax.sparse.columns import SEVERAL, Columns
from intquad.relax.sparse.cone_rows import LongNorm
from intquad.relax.sparse.cones import LogSum, Norm
from intquad.relax.sparse.function_terms import Affine, FunctionTerm
from intquad.relax.sparse.odd_powers import odd_power
from intquad.relax.sparse.perspectives import product_term
from intquad.relax.sparse.rotated_cones import GeometricMean
from intquad.relax.sparse.signomials import signomial
from intquad.relax.sparse.terms import OVER, UNDER, Product, Reciprocal, Square, Term
from intquad.relax.sparse.value_hull import ValueHull


def whole_term(columns: Columns, w: int, side: int) -> Term | None:
    """For one side of a column. It may define more columns."""
    if side == UNDER and w in columns.cone_terms:
        return columns.cone_terms[w]
    if not (columns.is_irrational or columns.has_reals):
        return None
    is_monomial = isinstance(columns.terms[w], Product if side == OVER else Reciprocal)
    if is_monomial and columns.is_irrational and parameters.is_on("signomials"):
        found = signomial(columns, w, side)
        if found is not None:
            return found
    if isinstance(columns.terms[w], Product):
        found = _product(columns, w, side)
    elif parameters.is_on("cones"):
        found = _cone(columns, w) if side == UNDER else _geometric_mean(columns, w)
    else:
        found = None
    if found is None and columns.is_irrational and parameters.is_on("value hulls"):
        return _value_hull(columns, w, side)
    return found


def _product(columns: Columns, w: int, side: int) -> Term | None:
    if not parameters.is_on("convex products"):
        return None
    if not columns.is_whole(w) and (found := odd_power(columns.graph, columns.ranges, w, side)):
        return found
    return product_term(columns, w, side) if columns.has_divisor[w] or columns.is_irrational else None


def _is_function(columns: Columns, w: int, kind: type) -> bool:
    """Whether the column is this function, of an argument that is always in its domain."""
    return isinstance(columns.terms.get(w), FunctionTerm) and isinstance(columns.graph.operator(w), kind)


def _is_square_root(columns: Columns, w: int) -> bool:
    return _is_function(columns, w, Root) and 2 * columns.graph[w].data[0] == 1


def _geometric_mean(columns: Columns, w: int) -> Term | None:
    graph = columns.graph
    if not _is_square_root(columns, w) or columns.has_divisor[w]:
        return None
    j, scale, shift = Affine.of(graph, graph[w].operands[0])
    if shift or not 1e-30 < scale < 1e30 or not isinstance(columns.terms.get(j), Product):
        return None
    factors = graph[j].operands
    return (
        GeometricMean(w, factors, scale, graph)
        if all(columns.ranges[i][0][0] >= 0 for i in factors)
        else None
    )


def _cone(columns: Columns, w: int) -> Term | None:
    graph = columns.graph
    if not isinstance(columns.terms[w], FunctionTerm):
        return None
    weights, constant = graph.terms(graph[w].operands[0])
    if not weights or constant < 0 or not all(1e-100 < c < 1e100 for c in [*weights.values(), constant or 1]):
        return None
    if _is_function(columns, w, Log) and all(_is_function(columns, j, Exponential) for j in weights):
        return LogSum(w, graph) if graph[w].operands[0] not in weights else None
    if _is_square_root(columns, w) and all(isinstance(columns.terms.get(j), Square) for j in weights):
        if len(weights) > parameters.NORM_SIZE:
            return LongNorm(w, columns)
        return Norm(w, graph) if len(weights) + bool(constant) > 1 else None
    return None


def _value_hull(columns: Columns, w: int, side: int) -> Term | None:
    graph, j = columns.graph, columns.sources[w]
    if j is None or j == SEVERAL or not columns.is_whole(j):
        return None
    low, high = columns.ranges[j]
    if not (rs.is_finite(low) and rs.is_finite(high) and high[0] - low[0] < parameters.VALUE_HULL_SIZE):
        return None
    chain = Chain(graph, columns.ranges, j, w)
    if side == columns.terms[w].convex_side and not any(i in columns.terms for i in chain.columns[:-1]):
        return None  # Its chords are that hull.
    values = range(low[0], high[0] + 1)
    columns.charge(parameters.RANGE_OPERATIONS * len(values) * len(chain.columns))
    try:
        return ValueHull(w, chain, values, side)
    except OverflowError:
        return None
