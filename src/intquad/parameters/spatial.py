"""The dense spatial search, on polynomial problems with real variables (`techniques/spatial.py`)."""

from fractions import Fraction

# ---- Relaxations ----

# With more free variables a dense tableau in doubles overruns a time limit, so the node is split without an
# LP.
SPATIAL_MAX_DENSE = 400
# With up to so many monomials each may get an auxiliary variable. Exact LPs are too slow on more.
SPATIAL_MAX_MONOMIALS = 40
# Each row is relaxed by this against rounding errors, and by up to LP_MAX_ALLOWANCE if the simplex fails.
SPATIAL_ALLOWANCE = 1e-10
# A larger basis is not kept as a warm start, as every open node holds one.
SPATIAL_MAX_BASIS_BYTES = 15_000
# The LP is scaled anew once a range has shrunk by this factor, as it loses as much precision.
SPATIAL_REFRAME = 16
# A tightened bound is a multiple of 2^-this of the scaled box, which keeps its digits few.
SPATIAL_SIDE_BITS = 30
# A round is repeated in place of a branch if it cut the nonlinear ranges to this fraction, on average.
SPATIAL_SHRINK = 0.75
# Under this gap only an exact argument can close a node.
SPATIAL_STALLED = 1e-6
# The relative gap for a problem that is known to be only a relaxation, whose bound just orders the nodes.
SPATIAL_ROUGH_GAP = Fraction(1, 100)

# From so many products of two different variables on, the SDP bound is cheaper than the LP bound.
SPATIAL_MANY_PRODUCTS = 40
# The most variables, quadratic rows and cuts of the interior-point SDP, whose matrices are dense.
SPATIAL_MAX_SEMIDEFINITE, SPATIAL_MAX_QUADRATICS, SPATIAL_MAX_CUTS = 150, 100, 1000
# The SDP is solved to this fraction of its distance from the cutoff, as more would not change the decision.
SPATIAL_ACCURACY = 0.03
# The new RLT cuts in one SDP round, for each bound and row.
SPATIAL_CUTS_EACH = 2
# New cuts are tried in place of a branch while a round leaves at most this fraction of the gap.
SPATIAL_PROGRESS = 0.8

# ---- Exact LPs and KKT proofs ----

# With more variables, an exact LP is not worth its time on a bounded node.
SPATIAL_MAX_EXACT = 160
# An exact LP for KKT multipliers is tried if the variables squared, times the point's bits, are at most this.
SPATIAL_QUICK_PROGRAM = 20_000
# The rounds spent, once the gap is met, on proving that an exactly stationary point is the optimum.
SPATIAL_GRACE = 40
# The weight of a square in a KKT proof is rounded down to so many bits, which keeps the proof short.
KKT_WEIGHT_BITS = 12
# The rays that an exact LP cuts off by tangents before it gives up: in general, and if it only seeks bounds.
SPATIAL_TANGENT_ROUNDS, SPATIAL_ROUGH_ROUNDS = 12, 4
# An exact LP that only seeks finite bounds rounds its bounds and tangents to so many bits, to stay quick.
SPATIAL_ROUGH_BITS = 12
# For counting work: the tableau entries that an exact LP updates in one unit.
SPATIAL_OPERATIONS_PER_UNIT = 60_000
# An entry costs more past so many bits, and each look at the budget costs as much as so many entries.
SPATIAL_LONG_BITS, SPATIAL_CALL_OPERATIONS = 150, 1000

# ---- Primal heuristics ----

# The random starts for a first point of an unbounded problem, before the exact LPs begin without a cutoff.
SPATIAL_STARTS = 6
# SQP works in scaled variables past this size, where squares overflow, or on ranges of this relative width.
SPATIAL_LARGEST, SPATIAL_FINE = 1e150, 1e-9
# How far inside the inequalities a point is moved, so that rounding it to fractions leaves it feasible.
SPATIAL_MARGINS = 1e-10, 1e-8
# A row with less relative slack is taken to be active.
SPATIAL_ACTIVE = 1e-9
# In rounding a point, a fraction with a denominator up to this is preferred to a decimal.
REPAIR_SIMPLE = 2000
# In solving the active rows, a pivot under this fraction of its row's largest entry counts as zero.
REPAIR_DEPENDENT = 1e-7
# A rational point whose numbers pass so many bits gives way to an enclosure.
REPAIR_BITS = 30_000
# The operations of compiled Gaussian elimination in one unit of work.
ECHELON_OPERATIONS = 1_000_000
# A first rational point on a conic is sought among fractions with numerators and denominators up to these.
CONIC_NUMERATORS, CONIC_DENOMINATORS = 40, 5
# After so many points that could not be made exact, the search stops looking for a rational one.
SPATIAL_PATIENCE = 60
# It settles for an enclosure then, or after so much work since the first of them.
ENCLOSURE_WAIT = 200
# With more variables it does so before an exact LP, since one alone would take longer than that.
ENCLOSURE_FIRST_SIZE = 15
# The half width of an enclosure, relative to its centre, in decimal places. The centre has eight more.
ENCLOSURE_PLACES = 24
# A coordinate that Newton's method takes to a fraction with a denominator up to this is fixed there.
ENCLOSURE_SIMPLE = 10**11
# The local solver on a graph may do so much work at first, and then this share of all work.
POLISH_CREDIT, POLISH_SHARE = 40, 0.3
# One descent ends after so much work, or as much as the whole solve has done, if that is more.
POLISH_DESCENT = 400
# With more variables it is a sparse interior-point method first, and with more free reals never dense SQP.
POLISH_SPARSE, POLISH_MAX_DENSE = 25, 100
# Its first barrier parameter: from a poor start, and to stay near the start.
FIRST_BARRIER, NEAR_BARRIER = 1.0, 1e-3

# ---- Branching and unbounded nodes ----

# A range this short, relative to its distance from zero, is split only if the requested gap demands it.
SPATIAL_NARROWEST = 2.0**-45
# Integers with up to so many values are branched on here. Longer ranges suit the lattice search better.
SPATIAL_THIN = 40
# With up to so many real dimensions, branching on active sets is cheaper than splitting long integer ranges.
SPATIAL_FEW_REALS = 4
# After so many spatial branches for each free variable, a quadratic program branches on its active sets.
SPATIAL_DEEP = 12
# With more real variables, the dense matrices of an active set overrun a time limit.
SPATIAL_MAX_FACES = 500
# The rounds spent on listing the solutions of equations, which may be dependent and have a continuum.
SPATIAL_ISOLATING = 2000
# An unbounded range is not split beyond this value, as that need never end.
SPATIAL_FARTHEST = 10**40
# The most splits of unbounded ranges in all, as their number is exponential in that of the variables.
SPATIAL_MAX_FAR_SPLITS = 400
# With strict inequalities and no point yet, so many of those splits come before face branching.
SPATIAL_STRICT_SPLITS = 30
# The work for exact LPs that seek a quadratic program's bounds: at first, and for each round on active sets.
SPATIAL_FIRST_CREDIT, SPATIAL_FACE_CREDIT = 160, 2
# To bound a convex objective's level set, 1/k of its diagonal is split off, for the first k that leaves it
# convex.
ELLIPSOID_SHARES = [1 << bits for bits in (1, 4, 8, 16, 32, 64, 128, 256)]
# Eliminating the real variables is given up where it would make a polynomial of more terms, or one
# product would take more operations.
ELIMINATION_TERMS, ELIMINATION_PRODUCT = 5000, 10**6
