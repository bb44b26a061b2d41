"""The lattice search, on polynomial problems in integers (`techniques/lattice.py`)."""

from intquad.parameters.work import MICROSECOND

# ---- Propagation ----

# Passes of bound propagation over the rows. Later ones mostly move the bounds by tiny steps.
ROW_PASSES = 4
# Removing fixed variables loses the LP's warm start, so it waits until one variable in so many is fixed.
FIXED_RATIO = 3
# The most terms that moving a polynomial's origin may create, as the time limit cannot interrupt it.
MAX_EXPANSION = 20_000
# On a range this wide, branching alone converges slowly, and OBBT and corner branching begin to pay.
WIDE = 100
# On a range this wide, exact cone bounds beat doubles, and a loose ellipsoid loses to cheap LPs.
VAST = 1000

# ---- Subsolvers beside the tree ----
# A *wait* here is the work that the tree may do for each unit of the subsolver's.

# The steps that each compiled kernel counts in one unit.
BACKTRACKING_UNIT, TABLE_UNIT, LATTICE_UNIT = 250_000, 10**6, 2 * 10**6
# The points, and the choices read back from tables, that Python handles in one unit.
POINTS_UNIT, CHOICES_UNIT = 30, 100

# The first try takes so many variables and rows and such a volume, and gets this much work.
FIRST_TRY_SIZE, FIRST_TRY_ROWS, FIRST_TRY_VOLUME, FIRST_TRY_WORK = 20, 100, 48, 0.25
# If by then it has closed this share of its tree, it gets so much more work.
FIRST_TRY_PROGRESS, FIRST_TRY_EXTENSION = 0.25, 0.75
# Backtracking needs a volume under BITS * (variables + SPARE). In a larger box any relaxation does better.
BACKTRACKING_BITS, SPARE_VARIABLES = 7, 3
# It mostly wins early or never, but finds points for the tree.
# Nonlinear rows weaken the tree, so it waits less.
BACKTRACKING_WAIT, NONLINEAR_WAIT = 6, 1.5
# The most numbers in its stack of boxes, which bounds its memory.
MAX_STACK = 10**6
# A node is backtracked if its volume is under a threshold, which rises or falls by a step as it succeeds or
# fails.
FIRST_VOLUME, VOLUME_STEP = 30, 3
# The threshold also rises by this in each round, so that about one round in six tries in vain.
VOLUME_DRIFT = 0.5

# Bucket elimination starts after this work. Most models end sooner, and need no elimination order.
TABLE_START = 20
# The cost of its tables is known, so they are filled in one go, once the tree has had this fraction of it.
TABLE_WAIT = 0.25
# Its tables take at most 64 MB, and one entry at most so many units, as a limit acts only between entries.
MAX_ENTRIES, MAX_ENTRY_UNITS = 2**23, 10

# Lattice enumeration. Its *visits* are the estimated nodes of the enumeration tree, as a base-2 logarithm.
# In fewer variables than SIZE, or without convexity, it starts after START, by when the tree has mostly
# ended.
LATTICE_SIZE, LATTICE_START = 12, 20
# An enumeration is hopeful under so many visits, which take some seconds. It then waits less than others.
HOPEFUL_VISITS, HOPEFUL_WAIT, LATTICE_WAIT = 28, 1, 8
# A hopeful one does this much work before it waits at all, as the tree's rounds in many variables are dear.
LATTICE_LEAD = 40
# Fewer visits cost less than fitting a better ellipsoid. Each deeper trial cutoff may add a step to them.
FIRST_VISITS, VISITS_STEP = 12, 3
# With more visits an enumeration would never end.
MAX_VISITS = 50
# The ellipsoid is a weighted sum of slabs, which are two-sided rows.
# Each visit tests them all, so they are few.
MAX_SLABS = 300
# The rounds of fitting those weights. One that saves fewer bits of volume than the gain is the last.
FIT_ROUNDS, FIT_GAIN = 60, 0.1
# A slab whose squared width exceeds the thinnest's by more bits does not help to find a smaller box.
THIN_SLAB_BITS = 16
# The most bits in a matrix that FLINT inverts, as the time limit cannot interrupt it.
MAX_INVERSE_BITS = 200_000
# The precision of a row's weight in an exact bound. It is high, as a gap may be a tiny part of the objective.
WEIGHT_BITS = 40

# Node enumeration needs so many variables.
# In fewer, a round of the tree is cheaper than fitting an ellipsoid.
NODE_SIZE = 7
# It is tried under so many visits, which cost a few rounds, and given up after so many units.
NODE_VISITS, NODE_UNITS = 20, 500
# After an estimate that is too high, the box must lose this fraction of the excess before the next try.
EXCESS_SHARE = 0.25

# ---- Unbounded nodes ----

# The signs of coefficients are read once in so many rounds, as most nodes never need it, and up to this size.
SIGN_PERIOD, SIGN_WORK = 4, 10**5
# The widths, in bits, of the boxes in which a good point is sought. They prove nothing.
TRIAL_BITS = 2, 5, 10, 20, 40, 80, 160
# The rounds in each such box are limited, so that a hard one does not hold up the search for bounds.
TRIAL_ROUNDS = 200
# After so many of those rounds the other tasks get a turn, as number theory may decide an equation at once.
TRIAL_PAUSE = 10
# The rounds of a first search for any feasible point. Each further one starts afresh with twice as many.
POINT_ROUNDS = 1000
# The most variables that are split into negative, zero and positive, as k of them make 3^k nodes.
MAX_SIGN_SPLITS = 4
# A new basis turns bounds into rows, so it must shorten the Hessian's entries by so many bits.
SKEW_BITS = 12
# Products of rows can make the objective strictly convex.
# Finding their weights costs the fourth power of the size.
MAX_PRODUCT_SIZE = 40
# The passes of coordinate ascent on those weights, and the gain in log det under which a pass has stalled.
PRODUCT_SWEEPS, PRODUCT_GAIN = 200, 0.2
# The curvature that is assumed across a row with two sides, along whose normal no ray can run.
PRODUCT_PENALTY = 1e6
# A leading form is shown positive by bisecting the faces of a cube, on a grid of so many bits.
GROWTH_GRID_BITS = 16
# A leading form that needs more boxes than this is likely not to be positive.
MAX_FACE_BOXES = 1000

# ---- Convexification ----

# In fewer variables LPs are cheaper, and in more a basis reduction takes too long.
CONVEX_SIZES = range(7, 49)
# On narrower ranges a convex bound is far weaker than the semidefinite one.
CONVEX_WIDTH = 9
# The volume, for each variable, that a node must lose before the next attempt.
CONVEX_RETRY_BITS = 0.5
# Where an LP round costs fewer units, the LP bound gets its head start first.
CONVEX_DEAR_ROUND = 3
# A first attempt may cost so many LP rounds, as the tree would need far more; but at most so many units.
CONVEX_EFFORT, CONVEX_MAX_EFFORT = 80, 10_000
# If the rows' ranges lose fewer bits than this for each variable, convexifying again would gain nothing.
NARROWING_BITS = 0.25
# The most numbers in the tree that an enumeration keeps for a certificate, where it is a single line.
CONVEX_MAX_NUMBERS = 5 * 10**6
# For counting work: a descent step takes n^2 / SQUARE units, and a basis reduction n^3 / CUBE.
DESCENT_SQUARE, REDUCTION_CUBE = 100, 3000
# In iterative deepening, each trial cutoff has up to so many times the points of the last.
TRIAL_GROWTH = 32
# After a trial of at most so many units, the next cutoff's height over the bound grows by this factor
# besides.
SLIGHT_TRIAL, SLIGHT_GROWTH = 8, 1.5
# The fractions of each multiplier that are tried for curvature. The bound's slope loses as much.
CONVEX_SHARES = 1 / 64, 1 / 8, 1 / 2
# If none suffices, these fractions are tried of a proximal term that is sure to make the step convex.
CONVEX_DAMPING = 1 / 4096, 1 / 512, 1 / 64, 1 / 8, 1.01
# The most steps of the descent to a local minimum, and the fraction of the gap that each must gain.
CONVEX_STEPS, CONVEX_PROGRESS = 20, 1e-3
# The fraction of the gap that the added products may cost at the minimum for the bound to count as tight.
CONVEX_LOSS = 0.01
# A row's weight in the basis reduction is capped at this, as a steeper row is already as good as an equation.
CONVEX_STEEPEST = 4

# ---- When to use the SDP bound ----

# In fewer variables the LP bound, with basis reduction, always finishes first.
SEMIDEFINITE_SIZE = 10
# With more variables and rows together, one factorization would outlast a time limit.
MAX_VECTORS = 400
# Each quadratic row becomes a dense matrix, and the time limit cannot interrupt writing them.
MAX_HESSIAN_ENTRIES = 500_000
# An objective is dense from so many terms for each variable.
# On a sparse one an LP round often ends the search.
DENSE_TERMS = 5
# If an LP round costs so many units, on a dense or a sparse objective, it is worth loading LAPACK at once.
DEAR_ROUND, DEAR_SPARSE_ROUND = 12, 150
# Cheaper LP rounds get this much work alone, in which they end most models.
HEAD_START, SPARSE_HEAD_START = 120, 1000
# An LP round with this many columns costs a unit, and its cost grows with their cube.
UNIT_COLUMNS = 50
# The fraction of all work that may go to SDP trials that do not pay.
WASTED_SHARE = 0.1
# The rounds between two looks at whether a trial is due, as a look reads the whole node.
IDLE_PAUSE = 3
# The fraction of the gap that a branch gains under the LP bound. An SDP round must beat as many as it costs.
SPLIT_GAIN = 0.03
# An SDP round that follows another shows only what one branch gained, so it needs this fraction of that mark.
LEADING_SHARE = 0.1
# After an SDP round that did not pay, the LP bound gets so many times its cost.
FIRST_PAUSE = 8
# For counting work: setting up an SDP round takes two units, and one more for so many terms.
SETUP_TERMS = 500
# The SDP's solution is as good as a point if every variable's variance is under this.
EXACT_VARIANCE = 1e-3
# A smaller gap is lost in the SDP's single precision.
SINGLE_GAP = 1e-5
# If the relaxation errs at its means by less than this fraction of the gap, splitting a wide range will not
# help.
TIGHT_ERROR = 0.3

# Tabu search starts from the SDP's vectors, which are worth rounding after so many rounds of cuts.
TABU_ROUND = 3
# The number of tabu searches at a node without a warm start, and at any other.
TABU_FIRST_STARTS, TABU_STARTS = 20, 3
# The moves of one search, for each variable. More find little that a new start would not.
TABU_MOVES = 4
# Tabu search gets at most so many times the SDP's work, as many constraints make a move dear.
TABU_SHARE = 2

# ---- The low-rank SDP solver ----
# An augmented Lagrangian on the Burer-Monteiro factorization. Values and penalties are relative to the root
# mean square length of the objective's rows.

# The rank, as a fraction of the variables. Cuts raise it past a half, and too low a rank has no good dual.
SDP_RANK_SHARE = 0.75
# This rank is enough for a full pool of cuts.
SDP_MAX_RANK = 160
# If a range has shrunk by more bits, its vector from the parent is mostly error and is no warm start.
SDP_MAX_BITS = 10
# If the objective's scale has changed by more bits, the parent's multipliers mislead.
SDP_MAX_RESCALING = 3
# The most rounds of minimizing and cutting at one node.
SDP_MAX_ROUNDS = 150
# L-BFGS steps in a round: few while cuts come and go, and more while *settling*, which converges with fixed
# cuts.
SDP_STEPS, SDP_SETTLING_STEPS = 12, 25
# Noise is added to the vectors before each round, which keeps unused dimensions from dying out.
SDP_STIR = 0.2
# To leave saddle points, once in so many rounds a step is taken along so many of the least eigenvectors.
SDP_ESCAPE_PERIOD, SDP_ESCAPE_COUNT = 3, 4
# That step overshoots by this factor, as descending back is easy.
SDP_ESCAPE_BOLDNESS = 2
# For each variable: the new cuts of one family in a round, and the heuristic searches for a long cut.
SDP_CUTS, SDP_TRIALS = 4, 5
# A cut that is violated by less is lost in the error of the minimum.
SDP_DEPTH = 1e-3
# The penalty starts at 1, which suits a pool of many cuts, and rises at most to this.
SDP_MAX_PENALTY = 100
# The penalty doubles if the gradient over the change of the multipliers is under the first, and halves over
# the second.
SDP_ACCURATE, SDP_INACCURATE = 0.05, 2
# The bound's rate of progress is taken over so many rounds.
SDP_WINDOW = 3
# The node is branched on if the cutoff is more rounds away at that rate, as these cost about as much as a
# branch.
SDP_PATIENCE = 15
# Settling lowers the value, so it starts only once the value is so many rounds' progress past the cutoff.
SDP_MARGIN = 2
# Before a rate is known, settling starts this far past the cutoff, for each variable.
SDP_FAR = 0.02
# The rounds of settling, which must find a dual solution that proves the value.
SDP_SETTLING_ROUNDS = 6
# After so many failures to settle, the cutoff is too close for single precision.
SDP_MAX_ATTEMPTS = 4
# A dual that loses more than this fraction of the gap is settled too, if there are ranges for it to shrink.
SDP_LOSS = 0.3
# Cutting less than 1/this off a range is not worth a step of the proof.
SDP_EXCLUDED_SHARE = 8

# ---- The LP bound ----

# With more auxiliary variables for products, a pivot of the dense tableau costs more than the bound is worth.
LP_MAX_LIFTED = 600
# RLT cuts from rows pay even on a sparse objective if a range is VAST and the variables are this few.
LP_FEW = 12
# Each row is relaxed by this against rounding errors: at first, and at most after the simplex has failed.
LP_ALLOWANCE, LP_MAX_ALLOWANCE = 2e-10, 1e-4
# With (r, s), the LP is scaled anew once a width w has shrunk to r (w + s) <= its width at the last scaling.
RESCALE = 32, 8
# The same for degrees over two, whose quadratic underestimators lose their tightness much sooner.
RESCALE_COVERS = 2, 0
# A larger basis is not kept as a warm start, as every open node holds one.
MAX_BASIS_BYTES = 100_000
# When two rounds of cuts close less than this fraction of the gap, branching does better.
CUT_PATIENCE = 0.05
# Cuts are cheap in an LP of fewer columns, so there they go on for smaller gains.
PATIENT_SIZE = 100
# An LP of up to so many columns is *cheap*: OBBT with it costs about as much as a branch.
CHEAP_SIZE = 45
# The relaxation is *tight* if it errs at its minimum by less than this fraction of the gap.
# Integrality is then the obstacle, and not the products.
TIGHT = 0.1
# Under this gap, a better point does not change what an LP in doubles sees.
RESOLVED_GAP = 1e-8
# Under this gap, an LP in doubles cannot refute anything.
VISIBLE_GAP = 1e-9

# ---- Tightening after the LP ----

# A round that takes this much volume off each variable is repeated, as it beats a branch.
ROUND_BITS = 0.25
# A reduced cost that keeps more than this fraction of a range is not worth a step of the proof.
REDUCED_COST_KEEPS = 0.95
# Reduced costs that gain so many times ROUND_BITS end the round, before its dearer techniques.
REDUCED_COST_ROUNDS = 4
# Narrower boxes are branched on sooner than OBBT could shrink them. The width doubles if the LP is not cheap.
OBBT_WIDTH = 8
# Unless the LP is cheap, OBBT waits for a gap under this, as a shallower cutoff moves no bound.
OBBT_GAP = 0.1
# Where an LP round costs this much, OBBT needs a wide range: on a short one, branching gains more.
OBBT_DEAR_ROUND = 20
# Unless the LP is cheap, OBBT stops once so many more bounds have stayed than moved.
OBBT_PATIENCE = 8
# OBBT skips a bound that a known LP solution is within this fraction of the range of, as it cannot move much.
OBBT_REACHED = 0.03

# Unless the LP is cheap, basis reduction pays only in a box this wide, with a tight LP or a gap this small.
FRAME_WIDTH, FRAME_GAP = 30, 1e-4
# A new basis makes polynomials of higher degree dense, so it is tried on them only in so few variables.
FRAME_POLYNOMIAL_SIZE = 6
# It also hides the signs of their terms near the origin, so it must save so many times more than usual.
FRAME_POLYNOMIAL_GAIN = 3
# The relaxation's shape is measured by chords.
# A known one under this fraction of the longest is measured anew.
FAT_CHORD = 0.1
# An LP in doubles cannot measure a thickness under this fraction of the box.
FRAME_THINNEST = 2.0**-26

# ---- Exact ellipsoids and cones ----

# In fewer variables LPs are cheaper than an ellipsoid, and in more one exact reduction outlasts a time limit.
ELLIPSOID_MIN_SIZE, ELLIPSOID_MAX_SIZE = 7, 100
# With a larger gap, the Lagrangian's ellipsoid is larger than the box.
ELLIPSOID_GAP = 0.01
# With more active rows than this for each variable, the set is like a simplex, which an ellipsoid fits badly.
ELLIPSOID_ACTIVE = 0.6
# So many infeasible points in a convex objective's ellipsoid show that the rows matter, and the tree takes
# over.
MAX_REJECTIONS = 100
# So many nodes of an exact enumeration cost about as much as a round.
VISITS_PER_ROUND = 256
# And so many of one in doubles.
COMPILED_VISITS_PER_ROUND = 30_000
# So many multiplications of its reduction cost as much as one operation on Python's integers.
ELLIPSOID_DOUBLES = 100
# Before any point is known, a walk of so many nodes picks at most so many, to be judged first.
LIKELY_VISITS, LIKELY_POINTS = 2000, 10
# The bits of a reduced quadratic form that are kept. The rest is rounded so that the ellipsoid only grows.
ELLIPSOID_PRECISION = 30
# For counting work: determinants of fewer machine words cost no more than the round that computes them.
ELLIPSOID_LONG_WORDS = 30
# A Newton ellipsoid is tried in up to so many variables, on a range of so many bits. Below, LPs do.
NEWTON_SIZE, NEWTON_BITS = 12, 400
# It has paid if it gained more bits for each variable than two LP rounds would.
NEWTON_GAIN = 50
# It is enumerated if that takes so many nodes. Newton's method doubles the correct bits in each of its steps.
NEWTON_VISITS, NEWTON_STEPS = 200, 24
# A tight constraint is taken to be active if it accounts for this part of the gradient, in doubles.
NEWTON_BINDING = 1e-7
# A tangent plane's square is weighed at this multiple of the Lagrangian's curvature.
NEWTON_PENALTY = 64
# For counting work: one such step, for each entry of the KKT matrix and each bit.
NEWTON_WORK = MICROSECOND / 200

# A *corner* is a product u v of two rows that far exceeds the gap, so that u or v must be nearly zero.
# No product far exceeds a gap that is larger than this.
CORNER_GAP = 0.02
# The product over the gap from which a cone bound is tried; and a corner branch, which adds a row and needs
# more.
CONE_RATIO, CORNER_RATIO = 8, 100
# A corner branch cuts off at least 2^-this of a row's range, as less leaves the rest almost as it was.
CORNER_BITS = 10
# A slice of a cone ends at most 2^(this / variables) times as far out as it starts, so that an ellipsoid fits
# it.
SLICE_BITS = 12
# The part of a cone that is 2^this times nearer to the apex than its far end is left to the LP bound.
FIRST_SLICE_BITS = 10
# A slice whose enumeration would visit more nodes is cheaper in the tree.
SLICE_VISITS = 300
# The slices of several cones at once are many more, and the tree is far dearer, so they may be larger.
VALLEY_BITS, VALLEY_VISITS = 32, 2000
# The most rows by which an objective is divided. Each multiplies the number of slices.
CONE_PRODUCTS = 3
# A row is almost tight if the relaxed set reaches less than this fraction of its range on the box.
THIN_ROW = 0.1
# Exchanges are sought in so many variables at most, and in a row that bounds at least so many.
EXCHANGE_SIZE, EXCHANGE_MEMBERS = 60, 3
# A strictly concave exchange is branched on if both sides hold this much of their range at the LP's minimum.
EXCHANGE_SHARE = 0.01

# ---- Branching ----

# A fractional variable so many times wider than the narrowest one is as good as continuous, and is passed
# over.
THIN_RATIO = 100
# A branch stays 1/this of the range from its ends, to make progress: under a loose relaxation, and a tight
# one.
LOOSE_MARGIN, TIGHT_MARGIN = 4, 64
# On a longer range, a minimum within 1/NEAR_ORIGIN of it from zero makes the branch halve the exponent.
LONG_RANGE, NEAR_ORIGIN = 64, 32
# A term of degree over two that is so many times smaller than the largest adds nothing to a violation score.
VIOLATION_RATIO = 1000
