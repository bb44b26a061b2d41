"""A model in two variables: the whole polygon, and the lattice around the best point."""

import math
import warnings
from collections.abc import Sequence
from fractions import Fraction

from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.figure import FigureBase

from intquad.algebra.simplex import ExactLP
from intquad.cli.plot.scale import round_numbers, short
from intquad.cli.plot.window import SAMPLES, Vertex, Window, clipped
from intquad.effort.budget import Budget, Stopped
from intquad.engines.fptas.hull import hull_vertices
from intquad.model.display import decimal_text
from intquad.model.model import Model
from intquad.model.problem import Problem, integer_problem
from intquad.model.result import Result
from intquad.model.terms import Row, degree, evaluate, to_row

_ZOOM = 7
"""Lattice steps on each side of the best point."""
_LEVELS = 10
_HULL_SECONDS = 10


def draw_plane(figure: FigureBase, model: Model, result: Result, regions: Sequence[Sequence[Row]]) -> None:
    problem = integer_problem(model)
    rows = [to_row(constraint, 2) for constraint in problem.constraints if degree(constraint) <= 1]
    x, y = (result.point[name] for name in model.variables) if result.point else (0, 0)
    ends = _extent(rows)
    whole = _overview(ends, (x, y) if result.point else None)
    hull = _hull(rows) if all(len(pair) == 2 for pair in ends) else []
    word = "optimum" if result.status == "optimal" else "point"
    views = [("The whole region", whole)]
    if result.point:
        views.append((f"The lattice near the {word}", Window(x - _ZOOM, x + _ZOOM, y - _ZOOM, y + _ZOOM)))

    legend: dict[str, Artist] = {}
    for (title, window), axes in zip(views, figure.subplots(1, len(views), squeeze=False)[0]):
        _draw_constraints(axes, window, problem, rows, hull)
        _draw_levels(axes, window, problem, (x, y) if result.point else None)
        for region in regions:
            _outline(axes, window, clipped(window.widened().corners, region), "visited", "C1", 0.6)
        _draw_lattice(axes, window, problem)
        if result.point:
            axes.plot(*window.place([(x, y)]), "*", color="C3", markersize=13, label=word, zorder=5)
        if result.ray:
            _draw_ray(axes, window, (x, y), [result.ray[name] for name in model.variables])
        for scale, axis, name, at in zip(window.scales, (axes.xaxis, axes.yaxis), model.variables, (x, y)):
            origin, called = (at, word) if result.point else (scale.low, "edge")
            scale.mark(axis, short(name), origin, called, least_step=1)
        axes.set(xlim=(0, 1), ylim=(0, 1), title=title)
        handles, labels = axes.get_legend_handles_labels()
        legend.update(zip(labels, handles))
    if legend:
        figure.legend([*legend.values()], [*legend], loc="outside lower center", ncols=4, frameon=False)


def _extent(rows: Sequence[Row]) -> list[list[Fraction]]:
    """For each coordinate, those of its least and greatest value in the polygon that exist."""
    program = ExactLP(rows, 2)
    extent = []
    for i, costs in enumerate([[(1, 0), (-1, 0)], [(0, 1), (0, -1)]]):
        outcomes = [program.minimize(cost) for cost in costs]
        extent.append([Fraction(o.point[i], o.denominator) for o in outcomes if o.status == "optimal"])
    return extent


def _overview(extent: Sequence[Sequence[Fraction]], point: tuple[int, int] | None) -> Window:
    """The polygon with a margin. Where it has no end, the window reaches well past the point."""
    sides = []
    for i, ends in enumerate(extent):
        marks = [*ends, Fraction(point[i])] if point else [*ends] or [Fraction(0)]
        low, high = math.floor(min(marks)), math.ceil(max(marks))
        if len(ends) < 2:
            reach = max(2 * _ZOOM, high - low, *(abs(t) for t in point or ()))
            low, high = low - reach, high + reach
        margin = max(1, (high - low) // 20)
        sides += [low - margin, high + margin]
    return Window(*sides)


def _hull(rows: Sequence[Row]) -> list[Vertex]:
    """The vertices of a bounded polygon's integer hull, in order around it."""
    try:
        vertices = sorted((x, y) for x, y, _ in hull_vertices(rows, 2, Budget(_HULL_SECONDS)))
    except Stopped:
        warnings.warn(f"the integer hull takes over {_HULL_SECONDS} s, so it is not drawn", stacklevel=1)
        return []
    if not vertices:
        return []
    (x0, y0), (x1, y1) = vertices[0], vertices[-1]
    above = [(x, y) for x, y in vertices if (x1 - x0) * (y - y0) > (y1 - y0) * (x - x0)]
    return [*((x, y) for x, y in vertices if (x, y) not in above), *reversed(above)]


def _outline(
    axes: Axes, window: Window, polygon: Sequence[Vertex], label: str, color: str, width: float
) -> None:
    if visible := clipped(polygon, window.widened().rows):
        axes.plot(*window.place([*visible, visible[0]]), color=color, linewidth=width, label=label)


def _draw_constraints(
    axes: Axes, window: Window, problem: Problem, rows: Sequence[Row], hull: Sequence[Vertex]
) -> None:
    if rows and (polygon := clipped(window.widened().corners, rows)):
        axes.fill(*window.place(polygon), facecolor="#dbe9f6", edgecolor="C0", linewidth=2, label="polygon")
    _outline(axes, window, hull, "integer hull", "C2", 1.2)
    for constraint in problem.constraints:
        if degree(constraint) > 1:
            offset, size, z = window.sample(constraint)
            zero = min(-offset / size, Fraction(z.max()) + 1)
            if zero > z.min():
                axes.contourf(
                    SAMPLES, SAMPLES, z, [z.min(), float(zero)], colors="C4", alpha=0.25, zorder=1.5
                )
                axes.fill([], [], color="C4", alpha=0.25, label="cut off by a nonlinear constraint")


def _draw_levels(axes: Axes, window: Window, problem: Problem, point: tuple[int, int] | None) -> None:
    """Curves at round values of the objective, and the one through the point."""
    offset, size, z = window.sample(problem.objective)
    if z.min() == z.max():
        return
    offset, size = offset * problem.unit, size * problem.unit
    low, high = sorted(offset + size * Fraction(end) for end in (z.min(), z.max()))
    best = None if point is None else evaluate(problem.objective, point) * problem.unit
    # Where a few digits cannot tell the levels apart, they are counted from the best value.
    start = (low if best is None else best) if (high - low) * 100 < max(-low, high) else 0
    steps = round_numbers(low - start, high - start, _LEVELS)
    labels = {
        float((start + step - offset) / size): f"{'+' * (step > 0 and start != 0)}{decimal_text(step, 5)}"
        for step in steps
        if start + step != best
    }
    if labels:
        curves = axes.contour(
            SAMPLES, SAMPLES, z, sorted(labels), colors="0.5", linewidths=0.6, linestyles="-"
        )
        axes.clabel(curves, fmt=labels, fontsize=7, inline=False, colors="0.25")
        axes.plot([], [], color="0.5", linewidth=0.6, label="level curves")
    if best is not None and low < best < high:
        level = float((best - offset) / size)
        axes.contour(SAMPLES, SAMPLES, z, [level], colors="C3", linewidths=1, linestyles="--")
        axes.plot([], [], "--", color="C3", linewidth=1, label="best value")


def _draw_lattice(axes: Axes, window: Window, problem: Problem) -> None:
    if max(window.right - window.left, window.top - window.bottom) > 6 * _ZOOM:
        return
    lattice = [
        (x, y) for x in range(window.left, window.right + 1) for y in range(window.bottom, window.top + 1)
    ]
    for feasible, color, size in [(True, "0.1", 3), (False, "0.7", 1.5)]:
        if points := [point for point in lattice if problem.is_feasible(point) == feasible]:
            label = "feasible points" if feasible else None
            axes.plot(*window.place(points), "o", color=color, markersize=size, label=label, zorder=4)


def _draw_ray(axes: Axes, window: Window, point: tuple[int, int], ray: Sequence[int]) -> None:
    (x, y), (dx, dy) = point, ray
    length = 1 / max(
        Fraction(abs(dx), window.right - window.left), Fraction(abs(dy), window.top - window.bottom)
    )
    axes.plot(
        *window.place([point, (x + length * dx, y + length * dy)]), color="C3", linewidth=2, label="ray"
    )
