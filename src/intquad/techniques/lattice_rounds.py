"""What a round tries on a lattice node, in order. A new bound or way to split gets its line here."""

from intquad.nodes.lattice_context import Technique
from intquad.techniques.bound.lattice_lp import scale
from intquad.techniques.bound.lp_round import LinearBound, repeat_if_smaller
from intquad.techniques.bound.sdp_schedule import SemidefiniteBound
from intquad.techniques.branch.corner import branch_on_corner
from intquad.techniques.branch.exchange import branch_on_exchange, drop_dominated
from intquad.techniques.branch.lattice_variable import branch
from intquad.techniques.heuristics.origin import try_origin, try_small_boxes
from intquad.techniques.heuristics.rounding import round_point
from intquad.techniques.propagate.basis_reduction import change_basis
from intquad.techniques.propagate.intervals import interval_bounds
from intquad.techniques.propagate.mirror import drop_mirror_image
from intquad.techniques.propagate.obbt import obbt, reduced_cost_fixing
from intquad.techniques.propagate.rows import remove_equations
from intquad.techniques.subsolve.backtracking import SmallBoxes
from intquad.techniques.subsolve.closed_form import fix_lone_variables, solve_line, solve_point
from intquad.techniques.subsolve.concurrent import StartSubsolvers, enumerate_lattice, enumerate_node
from intquad.techniques.subsolve.cone import cone_bound
from intquad.techniques.subsolve.cone_slices import slice_cone
from intquad.techniques.subsolve.convex import lagrangian_enumeration, solve_convex
from intquad.techniques.subsolve.convexification_schedule import ConvexificationSchedule
from intquad.techniques.subsolve.newton_schedule import newton_ellipsoid
from intquad.techniques.unbounded.confine import confine
from intquad.techniques.unbounded.orthant import refute_by_signs
from intquad.tree.budget import Budget


def techniques(budget: Budget, opening: list[Technique]) -> list[Technique]:
    named = budget.technique
    after_lp = [
        named("exchange branching", branch_on_exchange),
        named("Newton ellipsoid", newton_ellipsoid),
        named("reduced-cost fixing", reduced_cost_fixing),
        named("Lagrangian ellipsoid", lagrangian_enumeration),
        named("OBBT", obbt),
        named("cone enumeration", cone_bound),
        repeat_if_smaller,
        named("basis reduction", change_basis),
        named("corner branching", branch_on_corner),
        named("variable branching", branch),
    ]
    return [
        named("cone enumeration", slice_cone),
        *opening,
        named("equation removal", remove_equations),
        solve_point,
        named("separable variables", fix_lone_variables),
        named("convex enumeration", solve_convex),
        named("small boxes", try_small_boxes),
        named("signs of coefficients", refute_by_signs),
        named("missing bounds", confine),
        solve_line,
        named("mirror symmetry", drop_mirror_image),
        named("dominated variables", drop_dominated),
        StartSubsolvers({"lattice enumeration": enumerate_lattice}),
        named("node backtracking", SmallBoxes()),
        named("node enumeration", enumerate_node),
        named("interval bounds", interval_bounds),
        named("convexification", ConvexificationSchedule()),
        named("SDP bound", SemidefiniteBound()),
        scale,
        named("origin", try_origin),
        named("LP bound", LinearBound(named("rounding", round_point), after_lp)),
    ]
