"""Warm starts: the vectors, cuts and multipliers of one box, carried to a box inside it."""

from collections.abc import Sequence
from typing import NamedTuple

from intquad import parameters
from intquad.relax.sdp import _kernel
from intquad.relax.sdp._program import SDPData


class Start(NamedTuple):
    """A warm start and its scaling.

    It proves nothing: each cut is checked against the box that it is used on.
    """

    state: tuple[int, bytes, bytes, bytes]
    lo: list[int]
    hi: list[int]
    exponents: list[int]
    exponent: int
    rows: list[tuple[int, int]]
    nonlinear_rows: list[tuple[int, int]]


def start_of(program: SDPData, kernel: _kernel.LowRankSDP) -> Start:
    box = program.lo, program.hi, program.exponents
    return Start(kernel.state(), *box, program.exponent, program.row_names, program.nonlinear_names)


def resume(
    program: SDPData,
    kernel: _kernel.LowRankSDP,
    start: Start,
    places: Sequence[int | None],
    origin: Sequence[int],
) -> None:
    """Load a start into a new kernel, unless the scales have changed too much."""
    if abs(start.exponent - program.exponent) > parameters.SDP_MAX_RESCALING:
        return
    moves = []
    for place, offset, a, b, old in zip(places, origin, start.lo, start.hi, start.exponents, strict=True):
        if place is not None and not 0 <= place < program.size:
            raise IndexError("there is no such variable")
        drift = 2 * offset - a - b + (0 if place is None else program.lo[place] + program.hi[place])
        new = old if place is None else program.exponents[place]
        if abs(drift) > 1 << old or abs(old - new) > parameters.SDP_MAX_BITS:
            return
        short_drift = drift if old <= parameters.SDP_MAX_BITS else 0
        moves.append((-1 if place is None else place, short_drift, 2.0 ** (old - new), -drift / (1 << new)))
    rows, nonlinear_rows = (
        _places(start.rows, program.row_names),
        _places(start.nonlinear_rows, program.nonlinear_names),
    )
    kernel.resume(start.state, moves, rows, nonlinear_rows, 2.0 ** (start.exponent - program.exponent))


def _places(old: list[tuple[int, int]], new: list[tuple[int, int]]) -> list[int]:
    places = {name: place for place, (name, _) in enumerate(new)}
    return [places.get(name, -1) for name, _ in old]
