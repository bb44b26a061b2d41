"""Branch and cut, on sparse LPs with a column for each nonlinear term (`techniques/sparse.py`)."""

from intquad.parameters.work import MICROSECOND, NANOSECOND

# ---- The tree ----

# The work of a round besides its LPs, and of each entry of a row that the kernel reads.
SPARSE_ROUND, SPARSE_ENTRY = 0.1, 2 * NANOSECOND
# The open nodes may hold so many pairs of bounds. With more, the search goes depth first.
SPARSE_NUMBERS = 2 * 10**7
# A dive goes on while the node's bound is in the lowest such part of the gap.
SPARSE_DIVE_RATIO = 3
# A node is given up so far below the depth at which every integer could have been fixed.
SPARSE_MAX_DEPTH = 200

# ---- Solving the LP ----

# Our simplex method takes LPs of up to so many rows and columns. Its work for a call, and for an operation.
SIMPLEX_SIZE, SIMPLEX_CALL, SIMPLEX_OPERATION = 8000, 15 * MICROSECOND, 0.6 * NANOSECOND
# It leaves an LP to HiGHS after so many pivots for each row and column, and all LPs if it leaves this share.
STALLING_PIVOTS, SIMPLEX_FAILURES = 3, 0.03
# The work of calling HiGHS, and of each pivot. Both grow with the columns, rows and entries.
LP_WORK, LP_WORK_PER_ENTRY = 0.12, 120 * NANOSECOND
PIVOT_WORK, PIVOT_WORK_PER_ENTRY = 5 * MICROSECOND, 6 * NANOSECOND
# From so many rows and columns on, HiGHS presolves the first LP. A second run then confirms its basis.
LP_PRESOLVE_SIZE = 2000
# An LP that takes more than this work is watched pivot by pivot, to obey the limits.
UNWATCHED_WORK = 50
# An LP that takes so many pivots for each of its rows and columns has failed.
CYCLING_PIVOTS = 50
# A program is scaled if a row's entries differ by more than so many bits.
WELL_SCALED_BITS = 24

# ---- Exact bounds and points ----

# An LP is bounded exactly if its value is relatively this near the cutoff, or this far above its bound.
TIE_TOLERANCE, SHORTFALL = 1e-10, 1e-3
# A basis is refined at most so often, while it has more than so many errors. Exact pivots do the rest.
REFINEMENTS, UNREFINED_ERRORS = 6, 3
# A heuristic's point may take so many exact pivots to become feasible.
COMPLETING_PIVOTS = 10
# With fixed integers: the most LPs, and the shares of the value at which to solve the KKT system, and to end.
COMPLETION_ROUNDS, KKT_GAP, COMPLETION_GAP = 40, 1e-3, 1e-9
# The greatest denominator of an operand that is fixed to make a term linear; the most exact pivots at a leaf.
PINNED_DENOMINATOR, LEAF_PIVOTS = 10**7, 50
# The share of the work for completions that fix such operands, and so are only a heuristic.
COMPLETION_SHARE = 0.1
# If completions are only a heuristic, a node within the gap is still searched in up to so many variables.
EXACT_TIES = 25

# ---- Primal heuristics ----

# For dives and for neighbourhood searches: the share of the work, and the work after which they begin.
DIVE_EFFORT, NEIGHBOURHOOD_EFFORT = (0.12, 0), (0.1, 200)
# So many failures in a row halve a heuristic's share.
HEURISTIC_PATIENCE = 3
# The dead ends that a dive and a neighbourhood search may meet.
DIVE_BACKTRACKS, NEIGHBOURHOOD_BACKTRACKS = 4, 30
# A dive remembers so many boxes to go back to.
DIVE_MEMORY = 50
# Feasibility Jump's share, and the least and most work of a run. Points extend it up to so many times.
JUMP_SHARE, JUMP_WORK, JUMP_MAX_WORK, JUMP_EXTENSION = 0.15, 0.5, 50, 6
# The work of starting it, and of each entry that it reads.
JUMP_CALL, JUMP_ENTRY = 15 * MICROSECOND, 3 * NANOSECOND

# ---- Branching ----

# An LP's value this near an integer is rounded and tried, instead of being branched on.
INTEGRALITY = 1e-6
# Pseudocosts are reliable after so many observations in each direction.
RELIABLE = 20
# Strong branching: the most columns tried, the tries without gain that end it, and the pivots for each.
STRONG_CANDIDATES, STRONG_LOOKAHEAD, STRONG_PIVOTS = 20, 8, 50
# It may take this much work, and this share of the search's.
STRONG_START, STRONG_SHARE = 30, 0.3
# The child that rounds up is searched first, unless it is expected to cost this many times more.
UP_PREFERENCE = 2
# In a column's violation score: the weight of a violation's size beside its cost at the LP's multipliers, and
# the exponent on the share that is left of the column's range.
BLAME_BY_SIZE, BLAME_BY_WIDTH = 0.4, 0.5
# A split is this share of the way from the LP's point to the middle of the range.
SPLIT_PULL = 0.4

# ---- Cutting planes ----
# A cut's *efficacy* is its distance from the LP's point.

# A cut of less efficacy is not worth a row, and one with more room than the second is slack.
CUT_LEAST_EFFICACY, CUT_SLACK = 1e-4, 1e-6
# So many cuts that have left the LP are kept, in case they are violated again.
CUT_POOL_SIZE = 1000
# A cut leaves the LP once it has been slack for so many rounds.
CUT_AGE = 3
# The rounds end after so many, or when the last few have closed less than this share of the gap.
CUT_ROUNDS, CUT_STALL_ROUNDS, CUT_STALL = 50, 3, 0.05
# If so many first rounds close less than this share of the gap, the search goes on without cuts.
CUT_TRIAL, CUT_WORTHWHILE = 2, 0.03
# For that the gap counts as at most this share of the LP's value.
CUT_LIKELY_GAP = 0.05
# A round adds so many rounding cuts, with so many entries and this share of the LP's, and none so parallel.
CUTS_PER_ROUND, CUT_ENTRIES, CUT_GROWTH, CUT_COSINE = 500, 1000, 0.2, 0.7
# A cut may have so many entries, and one more for this share of the columns. Longer ones slow the LP.
CUT_LENGTH, CUT_DENSITY = 60, 0.06
# A cut's coefficients have about so many bits. Its multipliers are fractions with up to this denominator.
CUT_BITS, CUT_DENOMINATOR = 20, 2**36
# The rows of the tableau that a round tries, and the rows that are added to a path.
GOMORY_ROWS, MIR_PATH = 100, 8
# A round may seek each kind of cut for this work, and this much for each entry of the LP.
SEPARATION_WORK, SEPARATION_WORK_PER_ENTRY = 1, 500 * NANOSECOND
# Cliques get so many times more, as a probe is made once and serves all rounds.
CLIQUE_EFFORT = 4
# A flow cover adds up at most so many equations.
CUT_SET_SIZE = 30
# A clique is a cut if its literals add up to this much more than 1.
CLIQUE_VIOLATION = 0.02

# ---- Nonlinear terms: the extended formulation ----

# An extended formulation may have so many columns, each of which takes a few kilobytes.
MAX_COLUMNS = 250_000
# A block of a quadratic is factorized up to this size. A form in integers is made whole by up to this factor.
FACTOR_SIZE, WHOLE_FORM_SCALE = 400, 10**4
# The proof of a signomial's identity may have up to this degree.
SIGNOMIAL_DEGREE = 4000
# A capacity that a binary switches off may be a row in up to so many variables.
SWITCH_ROW_SIZE = 200
# The most Newton steps for the diagonal that perspective cuts get, and the barrier's last weight.
DIAGONAL_STEPS, DIAGONAL_ACCURACY = 60, 1e-3
# The most values of an integer for a value hull, and summands for a short norm and for submodular cuts.
VALUE_HULL_SIZE, NORM_SIZE, ENVELOPE_SIZE = 40, 4, 200
# The operations of enclosing a function at a point; and the values or estimators that a term remembers.
RANGE_OPERATIONS, TERM_MEMORY = 300, 1000

# ---- Nonlinear terms: estimators and RLT cuts ----

# A term is violated by more than this share of its value. An LP's value this near the cutoff ties with it.
TERM_VIOLATION, TERM_TIE = 1e-9, 1e-7
# The most rounds of estimators at the root, and the share of its bound that they must be able to add.
ROOT_ESTIMATOR_ROUNDS, ROOT_ESTIMATOR_GAP = 100, 1e-6
# The same at other nodes if all terms are convex, with the share of the gap.
# Third, the most rounds of the tree in which a node whose integers are whole still gets estimators.
ESTIMATOR_ROUNDS, ESTIMATOR_GAP, ENFORCING_ROUNDS = 5, 0.7, 60
# A term of the objective gets no estimator if it lacks less than this share of what the others do on average.
ESTIMATOR_SHARE = 0.3
# An estimator that is idle for so many LPs is dropped, once there are so many. So many keep their proofs.
ESTIMATOR_AGE, ESTIMATORS_KEPT, ESTIMATORS_KNOWN = 20, 50, 50_000
# For counting work: the operations of making an estimator and adding it to the LP.
ESTIMATOR_OPERATIONS = 300
# With nonconvex terms: the most rounds at a node, and the share of the gap that the last must have closed.
SPATIAL_ROUNDS, SPATIAL_GAIN = 8, 0.05
# A child inherits the local estimators that have had a multiplier in so many LPs.
LOCAL_AGE = 3
# The root starts with all McCormick cuts of up to so many terms. The operations of making one.
ALL_CORNERS, PRODUCT_CUT_OPERATIONS = 300, 70
# RLT: the most products without a column in one cut, the most entries of all, and a cut's least violation.
RLT_MISSING, RLT_ENTRIES, RLT_VIOLATION = 4, 100_000, 1e-5
# The most RLT cuts in one round, at the root and below it.
ROOT_RLT_CUTS, RLT_CUTS = 100, 10

# ---- Nonlinear terms: FBBT and OBBT ----

# The passes of FBBT through the terms in a round, at the root, and of those that the kernel lacks.
TERM_PASSES, ROOT_TERM_PASSES, EXACT_TERM_PASSES = 6, 20, 3
# OBBT on a sparse root: the most work and passes, and the mean share of the ranges that a pass must cut off.
OBBT_ROOT_WORK, OBBT_PASSES, OBBT_AGAIN = 300, 20, 0.05
# Below the root: its share of all work, and the most columns.
OBBT_SHARE, OBBT_COLUMNS = 0.3, 8
# It has that share while a pass closes so much of a node's gap. A pass ends after so much work in vain.
OBBT_USEFUL, OBBT_IDLE = 0.15, 25
# The share of its range by which a real's bound must move, in OBBT and by the node's own reduced costs.
OBBT_GAIN, OBBT_REDUCED_GAIN = 0.01, 0.05
