"""A model in two variables: the whole polygon, and the lattice around the best point.

The integer hull is left out if the polygon is unbounded, a variable is real, or after 10 s of work on it. A
nonlinear equation is a curve, and what other constraints cut off is shaded. Where the numbers are long, the
axes count from the optimum, and level curves labelled with + and - count from the best value. What is no
polynomial is sampled at up to 91 by 91 points, so finer patterns are missed.
"""

import math
import warnings
from collections.abc import Sequence
from fractions import Fraction
from itertools import product

from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.figure import FigureBase

from intquad.exact.simplex import ExactLP
from intquad.fptas.hull import hull_vertices
from intquad.model.display import decimal_text
from intquad.model.functions import all_of
from intquad.model.model import Model
from intquad.model.problem import Problem
from intquad.model.result import Result
from intquad.model.terms import Row, Terms, degree
from intquad.pictures.field import Field, draw_cut_off, draw_values, samples
from intquad.pictures.scale import Exact, round_numbers, short
from intquad.pictures.window import SAMPLES, Vertex, Window, clipped
from intquad.solver.polynomial_part import linear_rows, polynomial_relaxation
from intquad.tree.budget import Budget, Stopped

_ZOOM = 7
"""Lattice steps on each side of the best point."""
_MAGNIFICATION = 40
"""A real variable is shown one such part of its whole range to each side."""
_LEVELS = 10
_HULL_SECONDS = 10


def draw_plane(figure: FigureBase, model: Model, result: Result, regions: Sequence[Sequence[Row]]) -> None:
    problem, relaxed, has_objective = polynomial_relaxation(model)
    rows, unit = linear_rows(problem), problem.unit if model.sense == "minimize" else -problem.unit
    is_real = [name in model.reals for name in model.variables]
    x, y = (result.point[name] for name in model.variables) if result.point else (0, 0)
    point = (x, y) if result.point else None
    ends = _extent(rows)
    whole = _overview(ends, point, is_real)
    hull = _hull(rows) if not model.reals and all(len(pair) == 2 for pair in ends) else []
    word = "optimum" if result.status == "optimal" else "point"
    views = [("The whole region", whole)]
    if point:
        dx, dy = (
            Fraction(scale.high - scale.low, _MAGNIFICATION) if real else _ZOOM
            for scale, real in zip(whole.scales, is_real)
        )
        title = f"Near the {word}" if model.reals else f"The lattice near the {word}"
        views.append((title, Window(x - dx, x + dx, y - dy, y + dy)))

    legend: dict[str, Artist] = {}
    for (title, window), axes in zip(views, figure.subplots(1, len(views), squeeze=False)[0]):
        _draw_polygon(axes, window, rows, hull, is_filled=has_objective)
        _draw_nonlinear_rows(axes, window, problem)
        if relaxed:
            draw_cut_off(axes, window, model, relaxed)
        if has_objective:
            _draw_levels(axes, window, problem.objective, unit, result.objective)
        else:
            draw_values(axes, window, model, rows)
        for region in regions:
            _outline(axes, window, clipped(window.widened().corners, region), "visited", "C1", 0.6)
        _draw_lattice(axes, window, model, is_real)
        if point:
            axes.plot(*window.place([point]), "*", color="C3", markersize=13, label=word, zorder=5)
        if result.ray:
            _draw_ray(axes, window, (x, y), [result.ray[name] for name in model.variables])
        for scale, axis, name, at in zip(window.scales, (axes.xaxis, axes.yaxis), model.variables, (x, y)):
            origin, called = (at, word) if point else (scale.low, "edge")
            scale.mark(axis, short(name), origin, called, least_step=int(name not in model.reals))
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


def _overview(extent: Sequence[Sequence[Fraction]], point: Vertex | None, is_real: Sequence[bool]) -> Window:
    """The polygon with a margin. Where it has no end, the window reaches well past the point."""
    farthest = max(abs(Fraction(t)) for t in point or (0,))
    sides: list[Exact] = []
    for i, ends in enumerate(extent):
        marks = [*ends, Fraction(point[i])] if point else [*ends] or [Fraction(0)]
        low, high = min(marks), max(marks)
        if len(ends) < 2:
            least = (3 * farthest or Fraction(1)) if is_real[i] and point else Fraction(2 * _ZOOM)
            reach = max(least, high - low, farthest)
            low, high = low - reach, high + reach
        if is_real[i]:
            margin = (high - low) / 20 or 1
            sides += [low - margin, high + margin]
        else:
            margin = max(1, (high - low) // 20)
            sides += [math.floor(low) - margin, math.ceil(high) + margin]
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


def _draw_polygon(
    axes: Axes, window: Window, rows: Sequence[Row], hull: Sequence[Vertex], is_filled: bool
) -> None:
    if rows and (polygon := clipped(window.widened().corners, rows)):
        if is_filled:
            axes.fill(*window.place(polygon), facecolor="#dbe9f6")
        axes.fill(
            *window.place(polygon), fill=False, edgecolor="C0", linewidth=2, label="polygon", zorder=1.6
        )
    _outline(axes, window, hull, "integer hull", "C2", 1.2)


def _draw_nonlinear_rows(axes: Axes, window: Window, problem: Problem) -> None:
    """Shade what an inequality cuts off, and draw the curve on which an equation holds."""
    for row in problem.rows:
        if degree(row.terms) <= 1:
            continue
        offset, size, z = window.sample(row.terms)
        zero = min(-offset / size, Fraction(z.max()) + 1)
        if row.width is None and zero > z.min():
            axes.contourf(SAMPLES, SAMPLES, z, [z.min(), float(zero)], colors="C4", alpha=0.25, zorder=1.5)
            axes.fill([], [], color="C4", alpha=0.25, label="cut off by a nonlinear constraint")
        elif row.width == 0 and z.min() < zero < z.max():
            axes.contour(SAMPLES, SAMPLES, z, [float(zero)], colors="C4", linestyles="-")
            axes.plot([], [], color="C4", label="nonlinear equation")


def _draw_levels(axes: Axes, window: Window, objective: Terms, unit: Fraction, best: Fraction | None) -> None:
    """Curves at round values of the objective, and the one through the best point."""
    offset, size, z = window.sample(objective)
    if z.min() == z.max():
        return
    offset, size = offset * unit, size * unit
    low, high = sorted(offset + size * Fraction(end) for end in (z.min(), z.max()))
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


def _draw_lattice(axes: Axes, window: Window, model: Model, is_real: Sequence[bool]) -> None:
    """The integer points, if they are few. With one real variable they run together into lines."""
    steps = [scale.high - scale.low for scale, real in zip(window.scales, is_real) if not real]
    if not steps or max(steps) > 6 * _ZOOM:
        return
    lattice = list(product(samples(window.scales[0], is_real[0]), samples(window.scales[1], is_real[1])))
    feasibility = Field(model, all_of(*model.constraints, 0 * model.objective == 0))
    verdicts = [bool(feasibility.at(point)) for point in lattice]
    for feasible, color, size in [(True, "0.1", 3), (False, "0.7", 1.5)]:
        if points := [point for point, verdict in zip(lattice, verdicts) if verdict == feasible]:
            label = "feasible points" if feasible else None
            width = size / 2 if model.reals else size
            axes.plot(*window.place(points), "o", color=color, markersize=width, label=label, zorder=4)


def _draw_ray(axes: Axes, window: Window, point: Vertex, ray: Sequence[Exact]) -> None:
    (x, y), (dx, dy) = point, ray
    length = 1 / max(
        abs(Fraction(dx, window.right - window.left)), abs(Fraction(dy, window.top - window.bottom))
    )
    axes.plot(
        *window.place([point, (x + length * dx, y + length * dy)]), color="C3", linewidth=2, label="ray"
    )
