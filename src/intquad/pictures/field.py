"""A model's exact values on a grid, for what no polynomial describes."""

import time
import warnings
from bisect import bisect_left
from collections.abc import Sequence
from fractions import Fraction
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import ListedColormap

from intquad.model.display import decimal_text
from intquad.model.entering import enter
from intquad.model.formula import Formula
from intquad.model.functions import all_of
from intquad.model.graph import Graph, TooLarge
from intquad.model.irrational import Irrational
from intquad.model.language import Condition
from intquad.model.model import Model
from intquad.model.terms import Row
from intquad.pictures.scale import Exact, Scale
from intquad.pictures.window import Vertex, Window

_STEPS = 90
"""Along each side of a window: a few pixels each."""
_SECONDS = 10
_SHARES = (0, 0.25, 0.5, 0.75, 1)


class Field:
    """An expression or a condition of a model in two variables, made quick to evaluate."""

    def __init__(self, model: Model, formula: Formula) -> None:
        self._is_real = [name in model.reals for name in model.variables]
        self._graph = Graph(self._is_real)
        places = {name: i for i, name in enumerate(model.variables)}
        (self._node,), self._domain = enter(self._graph, places, [formula])
        self._nodes = self._graph.below([self._node, self._domain])

    def at(self, point: Vertex) -> Exact | None:
        """None where it has no value, or too long a one. An irrational value is rounded."""
        try:
            values = self._graph.evaluate(self._nodes, dict(enumerate(point)))
            value: Any = values[self._node] if values[self._domain] else None
            return value.ends()[0] if isinstance(value, Irrational) else value
        except TooLarge:
            return None

    def grid(
        self, window: Window, inside: Sequence[Row] = ()
    ) -> tuple[list[list[float]], list[list[Exact | None]]]:
        """The samples' places along both axes, and their values by rows. Empty if that takes too long.

        There are values only where all of `inside` holds.
        """
        across, up = (samples(scale, is_real) for scale, is_real in zip(window.scales, self._is_real))
        deadline = time.monotonic() + _SECONDS

        def value(x: Exact, y: Exact) -> Exact | None:
            return self.at((x, y)) if all(a * x + b * y + c >= 0 for a, b, c in inside) else None

        rows = [[value(x, y) for x in across if time.monotonic() < deadline] for y in up]
        if len(rows[-1]) < len(across):
            warnings.warn(f"sampling takes over {_SECONDS} s, so a part is not drawn", stacklevel=1)
            return [], []
        return [[*map(scale.place, marks)] for scale, marks in zip(window.scales, (across, up))], rows


def samples(scale: Scale, is_real: bool) -> list[Exact]:
    """Evenly spaced values of a variable. An integer variable's are integers."""
    marks = [scale.low + (scale.high - scale.low) * Fraction(k, _STEPS) for k in range(_STEPS + 1)]
    return [*marks] if is_real else sorted({round(mark) for mark in marks})


def draw_values(axes: Axes, window: Window, model: Model, polygon: Sequence[Row]) -> None:
    """The objective in colours. They go by rank, so that a pole or a flat valley does not wash them out."""
    field = Field(model, model.objective)
    places, rows = field.grid(window, polygon)
    if rows and sum(value is not None for row in rows for value in row) < 2 * max(map(len, places)):
        places, rows = field.grid(window)  # The polygon is too thin to show any colours.
    ordered = sorted(value for row in rows for value in row if value is not None)
    if not ordered or ordered[0] == ordered[-1]:
        return
    last = len(ordered) - 1
    ranks = [[np.nan if value is None else bisect_left(ordered, value) for value in row] for row in rows]
    colors = "YlGnBu_r" if model.sense == "minimize" else "YlGnBu"
    mesh = axes.pcolormesh(*places, ranks, shading="nearest", cmap=colors, vmin=0, vmax=last, alpha=0.55)
    mesh.set(zorder=1.2, rasterized=True)
    ticks = sorted({bisect_left(ordered, ordered[round(share * last)]) for share in _SHARES})
    is_narrow = Scale(ordered[0], ordered[-1]).is_narrow
    labels = [decimal_text(ordered[tick] - ordered[0] * is_narrow, 3) for tick in ticks]
    bar = axes.figure.colorbar(
        mesh, ax=axes, label="objective − its least here" if is_narrow else "objective"
    )
    bar.set_ticks(ticks, labels=labels)


def draw_cut_off(axes: Axes, window: Window, model: Model, conditions: Sequence[Condition]) -> None:
    """Grey out the samples at which some of the conditions fail."""
    places, rows = Field(model, all_of(conditions)).grid(window)
    if not all(map(all, rows)):
        shade = [[np.nan if holds else 1 for holds in row] for row in rows]
        grey = ListedColormap(["0.75"])
        axes.pcolormesh(*places, shade, shading="nearest", cmap=grey, alpha=0.75, zorder=1.4, rasterized=True)
        axes.fill([], [], color="0.75", alpha=0.75, label="cut off by another condition")
