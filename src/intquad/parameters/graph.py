"""The two searches on the expression graph: the tree of boxes (`techniques/box.py`) and the sweep."""

from intquad.parameters.work import MICROSECOND

# ---- The tree of boxes: operators ----
# *Lowering* relaxes a box to a polynomial problem, with an auxiliary variable for each undecided operator.

# The passes of FBBT up and down the graph are limited, as ranges can creep for ever, as under x < y and y <
# x.
GRAPH_PASSES = 12
# A lattice node has dense rows and a dense basis, so its memory grows with the square of its variables.
LOWERING_MAX_SIZE = 1500
# So many terms are enough for a dense quadratic in the most variables that a model may have.
LOWERING_MAX_TERMS = 130_000
# For counting work: the products of two terms in one unit.
LOWERING_PRODUCTS_PER_UNIT = 2000
# Once a point shows the relaxation to be inexact, it gets so many more rounds, for a better bound and branch.
LOWERING_PATIENCE = 60
# The same with real variables, where a round is dearer.
REAL_LOWERING_PATIENCE = 4
# With more undecided operators for each variable, halving a real range decides more than branching on one.
OPERATORS_PER_VARIABLE = 1.5
# One real range is halved for that reason at most so many times.
MAX_HALVINGS = 8
# The most splits of unbounded ranges at one value after another, as they need never end.
MAX_OPERATOR_FAR_SPLITS = 1000
# A ray of the relaxation is tested this far out, by where an operator that it misstates has mostly shown.
FAR_STEPS = 2**64
# Steps of up to so many digits are tried along a ray, to come within epsilon of a ratio's limit.
LIMIT_DIGITS = 200

# ---- The tree of boxes: irrational functions ----

# A range is halved down to two to minus the first, and an endless one is followed up to two to the second.
BISECTION_BITS, BISECTION_FAR_BITS = 100, 400
# A range whose far end is so many times its near one has its digits halved instead.
LOPSIDED = 64
# A box of integers is lowered if a range is longer than this. Its parts are too, unless they have few points.
LOWERED_RANGE, FEW_POINTS = 256, 8
# The precision of estimates counts the digits of at most so many variables, and has so many bits to spare.
ESTIMATE_VARIABLES, ESTIMATE_SPARE_BITS = 8, 32
# It is doubled whenever it misjudges a point, but only so often.
ESTIMATE_DOUBLINGS = 3
# A higher degree needs fewer windows, but each is a harder lattice problem.
TAYLOR_DEGREE = 3
# A root a^(p / q) may be stated by w^q = a^p if neither exponent is above this.
ROOT_RELATION_DEGREE = 3
# An argument gets a column of its own if its terms range so many times wider than it does.
CANCELLATION = 16
# An error is not worth a window if the others in its row are so many times larger.
NEGLIGIBLE_ERROR = 2**12
# At the edge of a window, a function's curvature is to be so many times its error.
ZOOM_MARGIN = 16

# ---- The sweep: branch and prune ----
# The graph is translated to a program of *slots*, which a compiled kernel runs on boxes, counting its steps.

# The kernel's steps between two looks at the solution pool.
SWEEP_QUANTUM = 250_000
# For counting work, for one node of the graph: evaluating it in Python, and translating it.
SWEEP_EVALUATION, SWEEP_TRANSLATION = 1.5 * MICROSECOND, 8 * MICROSECOND
# A constant factor with more bits is not pulled out of a power.
SWEEP_MAX_SCALE_BITS = 10_000
# A remainder is pushed at most this deep into its operand, to keep the values within machine words.
SWEEP_MAX_DEPTH = 40
# The size that is assumed there for a value of unknown size. A wrong guess only costs time.
SWEEP_USUAL = 2.0**30
# Symmetry and separability are sought only after this much work, in which most small models end.
SWEEP_STUDY = 1
# In seeking symmetry, a variable is compared with at most so many others that look like it.
SWEEP_MAX_TRIALS = 4
# Of several searches, one's share is divided by this if another is nearer its end, and again if it is far.
SWEEP_LAGGING = 4
# A search is far from its end if it seems to need so many times the work that the sweep has done.
SWEEP_FAR = 20
# After the work of its trial, the sweep is hopeless if it seems to need more than so many units.
SWEEP_TRIAL, SWEEP_HOPELESS = 200, 10**6
# A hopeless sweep's share of the portfolio is divided by this.
SWEEP_HOPELESS_SLOWDOWN = 5
# Its share grows so much once it has sorted four blocks or more, as its rivals search every order of them.
SWEEP_ORDERED_SPEEDUP = 4
# The work on unbounded ranges, which the sweep cannot finish: until a point is known, and after that.
SWEEP_PATIENCE, SWEEP_PATIENCE_WITH_POINT = 2500, 150
# With more points than this and a WIDE range, small boxes are searched too, to find points early.
SWEEP_VAST = 1e15
# After so much work on so many variables, neighbourhoods of the best point are searched too.
SWEEP_LONG, SWEEP_MANY = 20, 8
# One neighbourhood gets so many quanta, and one more for so many slots.
NEIGHBOURHOOD_ROUND, NEIGHBOURHOOD_SLOTS = 4, 100
# An `or` of at least so many boxes is walked box by box, for at most so much work on each, on average.
LISTED_BOXES, LISTED_BOX_WORK = 32, 0.05
# Clause learning may decide on each value of a variable that has fewer than so many.
LEARNING_FEW_VALUES = 64
# In a wider range bounds creep for long, so clause learning waits for a cutoff, or for the trial's end.
LEARNING_WIDTH = 10**5
# Until the sweep has done so much work, it is not hopeless while clause learning runs.
LEARNING_TRIAL = 2000
# A certificate lists nogoods until they have so many literals. The checker then searches on by itself.
LEARNING_MAX_RECORD = 3 * 10**6
# A dive lasts 1/this of the work so far, and then the box of least bound is taken.
SWEEP_DIVES = 16
# With more bytes in open boxes the search goes depth first, so that its memory is bounded.
SWEEP_MAX_BOX_BYTES = 8 * 10**6
# A loan to a worker has at most so many of the kernel's steps, boxes, and points in its report.
SWEEP_TASK_WORK, SWEEP_MAX_BOXES, SWEEP_MAX_FOUND = 150_000_000, 200, 500

# ---- The sweep: real variables and irrational functions ----

# For counting work, for one node of the graph: evaluating and ranking an irrational value.
SWEEP_IRRATIONAL = 15 * MICROSECOND
# Between two runs of the local solver it does so many times their work: after a better point, and after none.
START_WAITS = 0.5, 3
# Its guess is first made exact after so much work. So many are kept, and so many false ones end it.
GUESS_WAIT, GUESSES_KEPT, GUESS_FAILURES = 30, 3, 20
# It does not try for a relative gap under this, which rounding would swamp.
LEAST_GAP = 1e-11

# ---- The sweep: value tables and the dynamic program ----

# Groups to tabulate are sought only in models of at most so many variables.
GROUP_MAX_VARIABLES = 200
# A group with fewer points is not worth a table. One of integers may have many, as its values often coincide.
GROUP_MIN_POINTS, GROUP_MAX_POINTS = 30, 2 * 10**7
# The rows of one table, and of all. A row takes 24 bytes, and twice that while its table is sorted.
GROUP_MAX_ROWS, GROUP_ALL_ROWS = 1_500_000, 2_500_000
# A state of the dynamic program holds one value for each separable sum, so their number must be small.
DP_MAX_SUMS = 5
# The most values of all variables together, as each is evaluated beforehand.
DP_MAX_CHOICES = 60_000
# The most bits in the common denominator that makes a sum's values integers.
DP_MAX_SCALE_BITS = 3000
# As in beam search, a pass keeps so many states after each variable, and the next pass so many times more.
DP_FIRST_WIDTH, DP_WIDENING = 48, 5
# The most states in all stages together, at about 110 bytes each.
DP_MAX_STATES = 600_000
# The work of one transition, and the transitions between two looks at the budget.
DP_TRANSITION, DP_BATCH = 0.13 * MICROSECOND, 4000
