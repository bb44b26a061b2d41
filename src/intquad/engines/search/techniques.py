"""What a round tries on a node, in order. A new bound or way to split gets its line here."""

from intquad.engines.search.bound.choice import SemidefiniteBound
from intquad.engines.search.bound.linear import scale
from intquad.engines.search.bound.rounds import LinearBound, repeat_if_smaller
from intquad.engines.search.context import Technique
from intquad.engines.search.points.origin import try_origin, try_small_boxes
from intquad.engines.search.points.rounding import round_point
from intquad.engines.search.rivals.backtracking import SmallBoxes, backtrack
from intquad.engines.search.rivals.schedule import Rivals, by_enumeration, climb, eliminate
from intquad.engines.search.shrink.attempts import BasinAttempts
from intquad.engines.search.shrink.convex import by_ellipsoid, solve_convex
from intquad.engines.search.shrink.intervals import by_terms
from intquad.engines.search.shrink.line import fix_lone_variables, solve_line, solve_point
from intquad.engines.search.shrink.mirror import drop_mirror_image
from intquad.engines.search.shrink.powers import drop_powers
from intquad.engines.search.shrink.presolve import propagate, remove_equations
from intquad.engines.search.shrink.programs import by_programs, by_slopes
from intquad.engines.search.shrink.reframe import by_new_frame
from intquad.engines.search.shrink.wedge import by_wedge, slice_wedge
from intquad.engines.search.split.corner import peel
from intquad.engines.search.split.variable import branch
from intquad.engines.search.unbounded.confine import confine
from intquad.engines.search.unbounded.orthant import by_signs


def techniques() -> list[Technique]:
    """The list is new for each tree, as its members keep state."""
    shrink = by_slopes, by_ellipsoid, by_programs, by_wedge, repeat_if_smaller, by_new_frame
    return [
        slice_wedge,
        propagate,
        drop_powers,
        Rivals([backtrack, eliminate]),
        remove_equations,
        solve_point,
        fix_lone_variables,
        solve_convex,
        try_small_boxes,
        by_signs,
        confine,
        solve_line,
        drop_mirror_image,
        Rivals([climb]),
        SmallBoxes(),
        by_enumeration,
        by_terms,
        BasinAttempts(),
        SemidefiniteBound(),
        scale,
        try_origin,
        LinearBound(round_point, [*shrink, peel, branch]),
    ]
