"""The table of parameters: a switch for each technique, and the tuned numbers with their reasons.

They decide how fast a solve is, and never what it claims. The sections follow the order of a solve.

Work is counted and not timed, so that a solve repeats. Its *unit* is about a millisecond.
A *round* is one pass of a node through its techniques.
The *cutoff* is the value that a point must reach to be worth finding.
The *gap* of a node runs from its bound up to the cutoff, as a fraction of the objective's range on the box.
The *volume* of a box is in bits: the base-2 logarithm of its number of integer points.
"""

from collections.abc import Iterator
from contextlib import contextmanager
from fractions import Fraction

# ---- Techniques ----

NAMES = (
    "first try",  # a short backtracking search of a small box, before all else
    # Presolve
    "fixed variables",  # a variable whose bounds meet is a constant
    "finite sets",  # a variable with listed values is a scaled integer
    "objective variables",  # min t with t >= f(x) is min f(x)
    "implied integers",  # real variables that equations give in terms of integers
    "far reals",  # a real variable in a short range far from zero gets its origin there
    "dual fixing",  # a linear variable goes to the bound that hurts nothing
    "concave variables",  # a variable in which the objective is concave is at one of its bounds
    "coefficient tightening",  # a big M shrinks to what its row needs
    "components",  # parts that share no variable are solved apart
    "defined variables",  # an integer that an equation defines is substituted
    "roots of the objective",  # min g^2 is min |g|
    # The portfolio
    "tree",  # branch and bound
    "branch and cut",  # the tree on sparse linear programs
    "nonlinear terms",  # branch and cut takes them too, with a column each
    "sweep",  # compiled branch and prune on the expression graph
    "polytope sweep",  # the sweep on real variables, with a polyhedral relaxation of each box and OBBT
    "logarithmic form",  # the sweep on real variables takes monomials and entropies in logarithms
    "number theory",  # equations solved by factoring, congruences and continued fractions
    "guaranteed method",  # the algorithms with a proven running time
    # Propagation
    "row propagation",  # bounds from the rows of an integer problem
    "binary powers",  # x^k = x for a binary x
    "equation removal",  # a basis of the lattice that solves the linear equations
    "FBBT",  # feasibility-based bound tightening
    "interval bounds",  # interval arithmetic on polynomials
    "reduced-cost fixing",  # bounds from the LP's reduced costs and the cutoff
    "OBBT",  # optimization-based bound tightening: an LP for each side of the box
    "basis reduction",  # a lattice basis in which the node is thin along the axes
    "mirror symmetry",  # half of a model that is its own mirror image
    "dominated variables",  # a variable gives its share of a budget to one that always uses it better
    "signs of coefficients",  # an unbounded node is refuted by the signs of its terms
    "missing bounds",  # finite bounds, or a ray, for an unbounded node
    "ordering",  # interchangeable variables are sorted
    "block ordering",  # interchangeable blocks of variables, such as identical points, are sorted
    # Bounds
    "LP bound",  # McCormick and RLT cuts, in doubles
    "perspective cuts",  # stronger tangents of a term that a binary switches off
    "cones",  # norms, log-sum-exp, geometric means and rows such as x^2 <= y z are convex as a whole
    "convex products",  # so are perspectives t f(x / t), x^2 / y, x log x, x / (1 + x) and odd powers
    "signomials",  # so is a product of fractional powers, as a power of a geometric mean
    "value hulls",  # an expression in one short integer lies in the convex hull of its values
    "submodular cuts",  # the convex envelope of a concave function of a sum of binaries
    "RLT cuts",  # in branch and cut, a row times a bound, where the products have columns
    "SDP bound",  # the semidefinite relaxation
    "own simplex",  # a sparse LP of moderate size is solved by our kernel, and not by HiGHS
    "exact LP bound",  # in fractions, where doubles fail
    "KKT proof",  # an exact stationary point shown to be optimal
    "cutting planes",  # rounds of the next four at the root of branch and cut
    "Gomory cuts",  # mixed-integer rounding of the tableau's rows
    "MIR cuts",  # the same of rows that are added up along a flow, with variable bounds put in
    "flow covers",  # the same of the balances of a set of nodes, whose inflows have switches
    "clique cuts",  # at most one of some binaries that exclude each other
    # Primal heuristics
    "origin",  # the point of the box nearest to zero
    "rounding",  # of the LP's minimum
    "feasibility jump",  # weighted local search on sparse rows
    "diving",  # a sparse LP's fractional integers are rounded one after another
    "RINS",  # a longer dive, with the integers fixed on which the LP and the best point agree
    "small boxes",  # growing boxes in an unbounded node
    "local search",  # SQP on real variables
    "enclosures",  # Krawczyk's test, where the equations leave no rational point
    "shared ratio",  # targets that are each a fraction times one shared fraction, by divisors
    "neighbourhood search",  # the sweep around the best point
    # Subsolvers
    "backtracking",  # depth first with propagation alone, beside the tree
    "node backtracking",  # the same on a small node
    "bucket elimination",  # dynamic programming on a problem of small treewidth
    "lattice enumeration",  # of the points in an ellipsoid, beside the tree
    "node enumeration",  # the same on one node
    "convex enumeration",  # of the ellipsoid under a convex objective's cutoff
    "Lagrangian ellipsoid",  # of the ellipsoid that the LP's multipliers give
    "Newton ellipsoid",  # the same with multipliers of full length, on very long ranges
    "cone enumeration",  # slice by slice, for an objective that is convex on a facet
    "convexification",  # products of rows make the objective convex, and it is enumerated
    "separable variables",  # a variable that meets no other is minimized alone
    "dynamic program",  # over the partial sums of a separable model
    "clause learning",  # a search that learns from its conflicts, for models with logic
    "listed boxes",  # a long `or` of points or boxes is walked box by box
    "value tables",  # a group of variables is replaced by its sorted values
    # Restarts
    "lowering",  # a box of the expression graph becomes a polynomial problem
    "function lowering",  # so does a box of long integer ranges with irrational functions, by estimates
    "argument reduction",  # a long angle is taken modulo 2 pi
    "row pool",  # of very many rows, those that no point violates wait
    "real elimination",  # real variables are solved for, which leaves integers
    # Branching
    "variable branching",  # on an integer
    "strong branching",  # a few pivots measure what a split would gain, until pseudocosts are reliable
    "exchange branching",  # one of two variables that share a budget is at its bound
    "corner branching",  # on a factor of a product that must be nearly zero
    "spatial branching",  # on a real variable
    "spatial pseudocosts",  # in branch and cut, what the earlier splits of a real gained guides the next
    "operator branching",  # on the cases of abs, min, a quotient and the like
    "Diophantine branching",  # on the solutions of an equation
)
"""As the log shows them. `python -m benchmarks.ablation` measures what each gains."""
ESSENTIAL = frozenset(
    {"guaranteed method", "row propagation", "equation removal", "FBBT", "missing bounds", "LP bound"}
    | {"exact LP bound", "lowering", "real elimination", "Diophantine branching"}
    | {"variable branching", "spatial branching", "operator branching"}
)
"""These have statistics but no switch, since some problems could not be searched at all without them."""
SWITCHES = dict.fromkeys(NAMES, True)


def is_on(technique: str) -> bool:
    return SWITCHES[technique]


@contextmanager
def changed(off: tuple[str, ...] = (), **numbers: object) -> Iterator[None]:
    """Switch techniques off and set numbers, in the whole process, until the block ends.

    This is for tests and benchmarks.
    """
    if unknown := [name for name in off if name not in SWITCHES or name in ESSENTIAL]:
        raise KeyError(f"no switch is named {unknown[0]}")
    before = {name: globals()[name] for name in ("SWITCHES", *numbers)}
    globals().update(numbers, SWITCHES=SWITCHES | dict.fromkeys(off, False))
    try:
        yield
    finally:
        globals().update(before)


# ---- Counting work ----

# Shorter times, in units of work.
MICROSECOND, NANOSECOND = 1e-3, 1e-6
# Operations on Python's integers in one unit.
OPERATIONS_UNIT = 15_000
# The work of propagating or lowering one node of an expression graph.
GRAPH_VISIT = 0.02
# The work of propagating one such node exactly, in the sweep and in number theory.
GRAPH_PROPAGATION = 25 * MICROSECOND
# With numbers of so many bits that takes twice as long, and from there on it grows with their square.
LONG_NUMBER_BITS = 3000
# The rivals of the lattice search wait so much work times the square of the length, in that unit.
LONG_NUMBER_DELAY = 20
# The work in one turn of a task that alternates with others of its kind.
SHORT_TURN = 0.2
# Progress is reported often enough to look live, and seldom enough that finding the bound costs nothing.
REPORT_SECONDS = 0.1

# ---- Presolve ----

# A polynomial model that would expand to more terms stays a graph, and is lowered box by box.
MAX_MODEL_EXPANSION = 200_000
# Each round of reductions copies the problem, and only a long chain of definitions needs more.
PRESOLVE_ROUNDS = 30
# A real variable gets a new origin if it is so many times further from zero than its range is long.
FAR_RATIO = 1000
# Past DENSE_SIZE, a reduction of under this share of the variables is made only in a nonlinear problem, and
# only so often.
SLIGHT_SHARE, SLIGHT_REDUCTIONS = 0.03, 3
# With more independent parts, their points are joined only now and then, and a proof takes them in groups.
MANY_PARTS = 50
# The work between two such joinings, for each variable.
JOINING_WORK = 0.05
# In fewer integers, a quadratic problem keeps its fixed variables, as bounds that meet.
SUBSTITUTION_SIZE = 16
# In fewer variables, one search ends sooner than the searches of two components could start.
# A binary variable counts half.
COMPONENTS_SIZE = 8
# In fewer variables the search is over before tighter coefficients could help its LP.
TIGHTENING_SIZE = 12
# Rows wait in a pool if there are more than the first number, plus the second for each variable.
POOL_ROWS, POOL_ROWS_PER_VARIABLE = 300, 20
# A point that violates waiting rows activates the deepest few of the first so many that it violates.
POOL_BATCH, POOL_SAMPLE = 4, 100
# Rounds that the search then goes on for, before it begins again with those rows.
POOL_PATIENCE = 20

# ---- The portfolio ----
# Tasks take turns. Each gets work in proportion to its *share*, once the others have done its *wait*.
# The work of its *trial* comes first, at a share of 1.

# The approximation scheme. The tree nearly always wins, and any fixed share keeps the scheme's guarantee.
SCHEME_SHARE, SCHEME_WAIT = 0.25, 200
# From this many variables on, the reflection method gives the guarantee in place of the scheme.
SCHEME_SIZE = 30
# A model is split into sliceable and basic functions in at most so many variables and cases of signs.
SLICED_SIZE, SIGN_CASES = 12, 1000
# `inspect` gives up that search after so much work, and far sooner where reflection is exact anyway.
INSPECTION_WORK, QUADRATIC_INSPECTION_WORK = 3000, 30
# A Handelman representation has at most this degree, and its LPs so many entries and so much work.
HANDELMAN_DEGREE, HANDELMAN_ENTRIES, HANDELMAN_WORK = 12, 30_000, 1000
# The reflection method, which has a small share for the same reason.
REFLECTION_SHARE, REFLECTION_WAIT = 0.1, 1000
# In more variables its steps grow dearer, so its share shrinks and its wait grows with the cube of the size.
REFLECTION_SIZE = 4
# Share, wait and trial of the sweep and number theory on a quadratic program, where the tree is at its best.
GRAPH_ON_QUADRATIC = 0.03, 60, 15
# The same under quadratic inequalities. The tree ends many such models in a few rounds, so it goes first.
GRAPH_ON_NONLINEAR_ROWS = 1, 8, 0
# The same where one real is the worst of several quadratics in integers, in up to so many variables.
GRAPH_ON_WORST_CASE, WORST_CASE_SIZE = (1, 20, 0), 40
# On higher degrees and nonlinear equations the tree waits for them: this, and 1/2 for each variable.
GRAPH_HEAD_START = 5
# Before that wait the tree gets this much work, in which its backtracking ends most small models.
BACKTRACKING_LEAD = 2
# A polynomial problem with more terms has no structure that the sweep or number theory could use.
MAX_GRAPH_TERMS = 20_000
# The first steps of the graph's tasks and of reflection read every row, so each row delays them by this.
ROW_DELAY = 0.5
# That counts only past so many rows.
FREE_ROWS = 200
# The sweep's share is large, as it ends most small models in a few steps and slows down when it is hopeless.
SWEEP_SHARE = 3
# Number theory can have a large share too, as it stops at once on a model without an equation.
NUMBER_THEORY_SHARE, NUMBER_THEORY_WAIT = 2, 1
# Once a scan has solved so many equations, that share is multiplied by the second number.
SCAN_TRIAL, SCAN_SPEEDUP = 30, 4
# After so many more for each node that FBBT has refuted, stretches of fewer values than this get no FBBT.
SCAN_REFUTED, SCAN_RAW = 4, 32
# The tree on the expression graph starts last, as its steps are the longest.
BOX_TREE_WAIT = 2
# Without its one real variable, a problem that is solved to the gap gets so much more work to end exactly.
EPIGRAPH_GRACE = 500
# Each alternative and `not` in the constraints delays it and number theory, as logic makes their steps long.
LOGIC_DELAY = 0.25

# ---- The tree ----

# With more open nodes the search goes depth first, so that its memory is bounded.
MAX_OPEN_NODES = 20_000
# The same for one problem on the expression graph or on a lattice, whose nodes are larger.
BOX_NODES, LATTICE_NODES = 2000, 1000
# A lattice problem's open nodes also hold at most so many numbers, at about 40 bytes each.
LATTICE_NUMBERS = 4 * 10**6
# After so many rounds a restarted node gives way to other nodes. Each later turn is twice as long.
RESTART_TURN = 200
# A dive keeps its warm start, so it goes on while its bound is in the lowest 1/this of the tree's gap.
DIVE_RATIO = 4
# A dive in real variables need not end, so it is cut short after so many rounds.
LONGEST_DIVE = 64

# ---- Workers ----
# A *loan* is a batch of open nodes that a worker searches for a while.

# A shorter solve starts no worker. In a longer one they load while the first rounds run.
WAKING_SECONDS = 0.12
# Nothing is lent before this time, as most solves end sooner than a loan would pay.
ALONE_SECONDS = 0.25
# The seconds of a loan: short while open nodes are scarce, so that they spread, and long after that.
SHORT_LOAN, LONG_LOAN = 0.02, 0.3
# A long loan starts at so many seconds, and grows by this share of the time so far, with the tree.
FIRST_LOAN, LOAN_GROWTH = 0.07, 0.01
# The most nodes in one loan.
MAX_LENT = 512
# The nodes of a loan, as a share of the rounds that it should take. The rest are on their descendants.
LENT_SHARE = 0.3
# A long loan goes on for at least so many rounds, so that it can dive even where rounds are long.
LOAN_ROUNDS = 8
# From so many variables on, a lattice node is sent with its LP's basis, as a cold start costs several rounds.
SENT_BASIS_SIZE = 10
# A worker keeps what it has learnt of so many problems, such as their LPs, for its next loans.
KEPT_PROBLEMS = 4
# The longest wait for a loan's return between two looks at the time limit.
WAITING_SECONDS = 0.1
# A loan that is this late is taken back. The time doubles whenever the worker was only slow.
OVERDUE_SECONDS = 2
# It is also at least so many times the longest round of the lender.
OVERDUE_ROUNDS = 16
# After so many failed loans in a row, the solve goes on without workers.
MAX_LOSSES = 8
# A restart's nodes are lent only after this much work on it, as most restarts are soon abandoned.
RESTART_ALONE = 300
# How often a Dask scheduler is asked for its workers, and how long it may
# be silent before it counts as empty.
CLUSTER_POLL_SECONDS, CLUSTER_SILENT_SECONDS = 0.2, 2
# A cluster may be empty or silent for so long before a solve that is still running warns of it.
CLUSTER_GRACE_SECONDS = 10

# ---- Integer polynomial problems: propagation ----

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

# ---- Integer polynomial problems: subsolvers beside the tree ----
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
# A node is backtracked if its volume is under a threshold, which rises or
# falls by a step as it succeeds or fails.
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
# In fewer variables than SIZE, or without convexity, it starts after
# START, by when the tree has mostly ended.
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

# ---- Integer polynomial problems: unbounded nodes ----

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

# ---- Integer polynomial problems: convexification ----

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
# After a trial of at most so many units, the next cutoff's height over
# the bound grows by this factor besides.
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

# ---- Integer polynomial problems: when to use the SDP bound ----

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
# If the relaxation errs at its means by less than this fraction of the gap,
# splitting a wide range will not help.
TIGHT_ERROR = 0.3

# Tabu search starts from the SDP's vectors, which are worth rounding after so many rounds of cuts.
TABU_ROUND = 3
# The number of tabu searches at a node without a warm start, and at any other.
TABU_FIRST_STARTS, TABU_STARTS = 20, 3
# The moves of one search, for each variable. More find little that a new start would not.
TABU_MOVES = 4
# Tabu search gets at most so many times the SDP's work, as many constraints make a move dear.
TABU_SHARE = 2

# ---- Integer polynomial problems: the low-rank SDP solver ----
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
# L-BFGS steps in a round: few while cuts come and go, and more while
# *settling*, which converges with fixed cuts.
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
# The penalty doubles if the gradient over the change of the multipliers is
# under the first, and halves over the second.
SDP_ACCURATE, SDP_INACCURATE = 0.05, 2
# The bound's rate of progress is taken over so many rounds.
SDP_WINDOW = 3
# The node is branched on if the cutoff is more rounds away at that rate, as
# these cost about as much as a branch.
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

# ---- Integer polynomial problems: the LP bound ----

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
# Integrality is then
# the obstacle, and not the products.
TIGHT = 0.1
# Under this gap, a better point does not change what an LP in doubles sees.
RESOLVED_GAP = 1e-8
# Under this gap, an LP in doubles cannot refute anything.
VISIBLE_GAP = 1e-9

# ---- Integer polynomial problems: tightening after the LP ----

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

# ---- Integer polynomial problems: exact ellipsoids and cones ----

# In fewer variables LPs are cheaper than an ellipsoid, and in more one exact reduction outlasts a time limit.
ELLIPSOID_MIN_SIZE, ELLIPSOID_MAX_SIZE = 7, 100
# With a larger gap, the Lagrangian's ellipsoid is larger than the box.
ELLIPSOID_GAP = 0.01
# With more active rows than this for each variable, the set is like a simplex, which an ellipsoid fits badly.
ELLIPSOID_ACTIVE = 0.6
# So many infeasible points in a convex objective's ellipsoid show that the
# rows matter, and the tree takes over.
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
# The product over the gap from which a cone bound is tried;
# and a corner branch, which adds a row and needs more.
CONE_RATIO, CORNER_RATIO = 8, 100
# A corner branch cuts off at least 2^-this of a row's range, as less leaves the rest almost as it was.
CORNER_BITS = 10
# A slice of a cone ends at most 2^(this / variables) times as far out as it
# starts, so that an ellipsoid fits it.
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

# ---- Integer polynomial problems: branching ----

# A fractional variable so many times wider than the narrowest one is as
# good as continuous, and is passed over.
THIN_RATIO = 100
# A branch stays 1/this of the range from its ends, to make progress: under
# a loose relaxation, and a tight one.
LOOSE_MARGIN, TIGHT_MARGIN = 4, 64
# On a longer range, a minimum within 1/NEAR_ORIGIN of it from zero makes the branch halve the exponent.
LONG_RANGE, NEAR_ORIGIN = 64, 32
# A term of degree over two that is so many times smaller than the largest adds nothing to a violation score.
VIOLATION_RATIO = 1000

# ---- Real variables: relaxations ----

# With more free variables a dense tableau in doubles overruns a time
# limit, so the node is split without an LP.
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

# ---- Real variables: exact LPs and KKT proofs ----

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

# ---- Real variables: primal heuristics ----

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

# ---- Real variables: branching and unbounded nodes ----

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
# The work for exact LPs that seek a quadratic program's bounds: at first, and for each round on active sets.
SPATIAL_FIRST_CREDIT, SPATIAL_FACE_CREDIT = 160, 2
# To bound a convex objective's level set, 1/k of its diagonal is split off,
# for the first k that leaves it convex.
ELLIPSOID_SHARES = [1 << bits for bits in (1, 4, 8, 16, 32, 64, 128, 256)]
# Eliminating the real variables is given up where it would make a polynomial of more terms.
ELIMINATION_TERMS = 5000

# ---- Operators: the tree on the expression graph ----
# *Lowering* relaxes a box to a polynomial problem, with an auxiliary variable for each undecided operator.

# The passes of FBBT up and down the graph are limited, as ranges can
# creep for ever, as under x < y and y < x.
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

# ---- Number theory: choosing an equation ----

# With more nonlinear nodes in the graph, a few equations are unlikely to decide the model.
EQUATION_MAX_NONLINEAR = 150
# The most equations that are combined in one box, as the work grows with their square.
EQUATION_MAX_EQUATIONS = 60
# The most nodes that are tried in one box as the left side of an equation.
EQUATION_MAX_PROBES = 12
# The most values of a product that are factored one by one, when the objective does not order them.
EQUATION_SCAN = 10**5
# A narrower range is enumerated sooner than a number is factored.
EQUATION_WIDE = 300
# The most variables of the polynomial ring, as every term stores an exponent for each.
RING_MAX_VARIABLES = 200
# A node is multiplied out only within these sizes. Larger ones are of no use, and FLINT could take long.
RING_MAX_TERMS, RING_MAX_DEGREE, RING_MAX_BITS = 200, 16, 400_000
# The most terms that one polynomial division may create, as estimated beforehand.
RING_MAX_GROWTH = 20_000

# ---- Number theory: solving an equation ----

# An equation is tested modulo these, where low powers have the fewest residues.
CONGRUENCE_MODULI = (16, 9, 5, 7, 11, 13, 27, 19)
# The most residue combinations of variables that share terms. With more, a divisor of the modulus is used.
CONGRUENCE_MAX_POINTS = 1000
# FLINT factors a polynomial in milliseconds if it has at most so many variables, terms and bits.
SHAPE_FACTOR_VARIABLES, SHAPE_FACTOR_TERMS, SHAPE_FACTOR_BITS = 12, 100, 4000
# For counting work: the divisors that are handled in one unit.
SHAPE_PIECE = 1000
# The solutions of a congruence with a smaller modulus are so dense that the tree and the sweep do better.
SHAPE_SPARSE = 64
# The most square roots modulo one number, as each costs a continued fraction.
SQUARES_MAX_ROOTS = 100_000
# Partial quotients are multiplied together up to this size first, which saves products of long numbers.
SQUARES_CHUNK = 2**500

# ---- Number theory: branching ----

# The passes of FBBT in one node. Its children go on from there, and later passes mostly creep.
DIOPHANTINE_PASSES = 3
# A list of solutions is split into so many runs, each of which FBBT may refute at once.
DIOPHANTINE_FAN = 6
# Up to so many solutions are evaluated one by one. More are split into runs.
DIOPHANTINE_MAX_EVALUATED = 500
# A node with at most so many points is not worth starting the tree or the sweep on.
DIOPHANTINE_FEW_POINTS = 30
# A scan starts with so many values at its most promising end, and then takes ever more.
DIOPHANTINE_FIRST_STRIDE = 2
# An unbounded range is searched in pieces whose lengths double in bits, from the first of these to the last.
DIOPHANTINE_FIRST_BITS, DIOPHANTINE_LAST_BITS = 16, 2**19
# It is given up after so many nodes and solutions past its first piece, and
# so many more for each better cutoff.
DIOPHANTINE_PATIENCE, DIOPHANTINE_EXTRA_PATIENCE = 3000, 100
# For counting work: evaluating one node of the graph at a solution.
DIOPHANTINE_POINT_WORK = 3 * MICROSECOND
# The heuristic for a shared ratio waits so long, as the sweep ends most models with short ranges sooner.
RATIO_WAIT = 30
# A range of this relative width is a target with a tolerance. An unbounded ratio is sought so far.
RATIO_TOLERANCE, RATIO_FAR = Fraction(1, 10**4), 2**64
# It tries so many pairs of divisors, so many multiples of each pair or fraction, and then so many samples.
RATIO_PAIRS, RATIO_MULTIPLES, RATIO_SAMPLES = 100_000, 5, 3000
# The search for a candidate's variables has so many nodes. After so many candidates without a point it ends.
RATIO_NODES, RATIO_FAILURES = 100, 40

# ---- Number theory: factoring ----

# Trial division finds the primes of up to SMOOTH bits, in numbers of up to TRIAL bits.
FACTORING_SMOOTH_BITS, FACTORING_TRIAL_BITS = 15, 40_000
# A longer number is not tested for primality, as one modular power would overrun a time limit.
FACTORING_TEST_BITS = 4096
# So many steps of Fermat's method find two factors that agree in their first half and a few more digits.
FACTORING_FERMAT_STEPS = 1000
# So many steps of Pollard's rho find most primes of up to seven digits. A batch of them shares one gcd.
FACTORING_RHO_STEPS, FACTORING_RHO_BATCH = 4096, 64
# The elliptic-curve method's first and last stage-one bounds, which suit factors of 15 and of 30 digits.
FACTORING_FIRST_BOUND, FACTORING_LAST_BOUND = 2000, 250_000
# Lucas's test of p needs the factors of p - 1, and is given up after so many elliptic curves.
FACTORING_WITNESS_CURVES = 60
# In a proof by elliptic curves, an order loses its primes up to the first, and must lose so many bits.
PRIMALITY_SMOOTH_BOUND, PRIMALITY_GAIN_BITS = 20_000, 8
# The search for such a curve ends here, and Lucas's test takes over.
PRIMALITY_LAST_DISCRIMINANT = 50_000
# A longer list of divisors takes too long to sort, which the time limit cannot interrupt.
FACTORING_MAX_DIVISORS = 250_000
# Up to this length the quadratic sieve takes over, once a few elliptic curves have failed.
FACTORING_SIEVE_BITS = 160
# The sieve factors k n, for the k among these that gives it the most small primes.
SIEVE_MULTIPLIERS = (1, 2, 3, 5, 6, 7, 10, 11, 13, 14, 15, 17, 19, 21, 23, 29, 31, 33, 35, 37, 39, 41, 43, 47)
# Smaller primes are not sieved, as they take the longest and tell the least.
SIEVE_LEAST_SIEVED = 30
# A value may have one prime outside the factor base, up to so many times its largest. Such values pair up.
SIEVE_LARGE_PRIME = 60
# A value is tried if the sieved primes account for all of it but a large prime and so many bits.
SIEVE_SLACK_BITS = 9
# The sieve gives up after so many polynomials, over ten times what the longest numbers need.
SIEVE_MAX_POLYNOMIALS = 50_000

# ---- Nonlinear terms in branch and cut ----

# A problem is mostly linear with at most so many nonlinear monomials for each variable.
MOSTLY_LINEAR, MOSTLY_LINEAR_WITH_REALS = 2, 4
# An extended formulation may have so many columns, each of which takes a few kilobytes.
MAX_COLUMNS = 250_000
# A nonconvex problem in integers needs so many variables, and at most so many nonlinear monomials for each.
NONCONVEX_SIZE, FEW_PRODUCTS = 24, 10
# Branch and cut leads on a dense convex problem with reals from so many variables on.
DENSE_CONVEX_LEADS = 24
# The lattice search removes many equations in about (variables / this)^3 of work.
EQUATION_REMOVAL_SIZE = 20
# On a convex problem with reals, the share of branch and cut grows by this factor.
CONVEX_FAVOUR = 8
# A race checks whether the gap is closed whenever the work has grown by this factor.
RACE_REVIEW = 1.1
# Once the gap is closed, and the optimum is rational by structure, the exact methods may go on for so many
# times the work until then, but no less and no more than this. On more variables they are too slow for that.
RATIONAL_PATIENCE, PATIENCE_SIZE = (3, 500, 2000), 120
# On any other model they get so much work, if the best point's common denominator is at most this.
SHORT_PATIENCE, SHORT_DENOMINATOR = 30, 10**4
# The share of branch and cut on a mostly linear problem, and that of the dense methods where it leads.
MOSTLY_LINEAR_SHARE, NONLINEAR_DENSE_SHARE = 3, 0.15
# On any other problem, branch and cut joins the dense methods after this work and at this share.
CURVED_WAIT, CURVED_SHARE = 300, 0.5
# The same where it has both reals and integers, and is too small for branch and cut to go first.
MIXED_WAIT, MIXED_SHARE = 20, 8
# A block of a quadratic is factorized up to this size. A form in integers is made whole by up to this factor.
FACTOR_SIZE, WHOLE_FORM_SCALE = 400, 10**4
# The proof of a signomial's identity may have up to this degree.
SIGNOMIAL_DEGREE = 4000
# A capacity that a binary switches off may be a row in up to so many variables.
SWITCH_ROW_SIZE = 200
# The most Newton steps for the diagonal that perspective cuts get, and the barrier's last weight.
DIAGONAL_STEPS, DIAGONAL_ACCURACY = 60, 1e-3
# A term is violated by more than this share of its value. An LP's value this near the cutoff ties with it.
TERM_VIOLATION, TERM_TIE = 1e-9, 1e-7
# The most rounds of estimators at the root, and the share of its bound that they must be able to add.
ROOT_ESTIMATOR_ROUNDS, ROOT_ESTIMATOR_GAP = 100, 1e-6
# The same at other nodes if all terms are convex, with the share of the gap.
# A node whose integers are whole may start so many times.
ESTIMATOR_ROUNDS, ESTIMATOR_GAP, ENFORCING_ROUNDS = 5, 0.7, 60
# A term of the objective gets no estimator if it lacks less than this share of what the others do on average.
ESTIMATOR_SHARE = 0.3
# An estimator that is idle for so many LPs is dropped, once there are so many. So many keep their proofs.
ESTIMATOR_AGE, ESTIMATORS_KEPT, ESTIMATORS_KNOWN = 20, 50, 50_000
# Of making an estimator and adding it to the LP.
ESTIMATOR_OPERATIONS = 300
# The most values of an integer for a value hull, and summands for a short norm and for submodular cuts.
VALUE_HULL_SIZE, NORM_SIZE, ENVELOPE_SIZE = 40, 4, 200
# Of a function's range at a point; and the values or estimators of each kind that a term remembers.
RANGE_OPERATIONS, TERM_MEMORY = 300, 1000
# Under irrational functions: the fewest variables from which branch and cut leads, and the work of its lead.
FUNCTIONS_SPARSE_LEADS, FUNCTIONS_SPARSE_LEAD = 7, 300
# The passes of FBBT through the terms in a round, at the root, and of those that the kernel lacks.
TERM_PASSES, ROOT_TERM_PASSES, EXACT_TERM_PASSES = 6, 20, 3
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
# OBBT on a sparse root: the most work and passes, and the mean share of the ranges that a pass must cut off.
OBBT_ROOT_WORK, OBBT_PASSES, OBBT_AGAIN = 300, 20, 0.05
# Below the root: its share of all work, and the most columns.
OBBT_SHARE, OBBT_COLUMNS = 0.3, 8
# It has that share while a pass closes so much of a node's gap. A pass ends after so much work in vain.
OBBT_USEFUL, OBBT_IDLE = 0.15, 25
# The share of its range by which a real's bound must move, in OBBT and by the node's own reduced costs.
OBBT_GAIN, OBBT_REDUCED_GAIN = 0.01, 0.05
# The weight of a violation's size beside its worth, and the power of the share that is left of a range.
BLAME_BY_SIZE, BLAME_BY_WIDTH = 0.4, 0.5
# A split is this share of the way from the LP's point to the middle of the range.
SPLIT_PULL = 0.4
# With fixed integers: the most LPs, and the shares of the value at which to solve the KKT system, and to end.
COMPLETION_ROUNDS, KKT_GAP, COMPLETION_GAP = 40, 1e-3, 1e-9
# The greatest denominator of an operand that is fixed to make a term linear; the most exact pivots at a leaf.
PINNED_DENOMINATOR, LEAF_PIVOTS = 10**7, 50
# The share of the work for completions that fix such operands, and so are only a heuristic.
COMPLETION_SHARE = 0.1
# Only up to so many variables does such a model go on to an exact optimum once it is within the gap.
EXACT_TIES = 25

# ---- Sparse branch and cut ----

# Fewer variables are left to the dense methods, which are quicker to load.
SPARSE_SIZE = 8
# From so many variables on, branch and cut goes first. Below, it joins after some work, at this share.
SPARSE_LEADS, SPARSE_LEADS_WITH_REALS = 50, 12
SPARSE_WAIT, SPARSE_SHARE = 40, 3
# Where it leads, the dense methods join after this work and at this share, on up to so many variables.
DENSE_WAIT, DENSE_SHARE, DENSE_RIVAL_SIZE = 100, 0.15, 200
# On a nonlinear problem with real variables they join on up to so many.
SPATIAL_RIVAL_SIZE = 70
# On a nonconvex one with up to so many they first get so much work, and then this share.
SPATIAL_LEAD_SIZE, SPATIAL_LEAD, SPATIAL_SHARE = 40, 30, 0.7
# On a quadratic program with products of different reals they join on up to so many, at this share.
QUADRATIC_SIZE, QUADRATIC_SHARE = 120, 2
# On a larger problem with operators they join after this work if no point is known, for so much of their own.
REFUTING_WAIT, REFUTING_WORK, REFUTING_SHARE = 1000, 500, 1
# They wait (variables / this)^3 longer, as their first step reduces a dense basis.
DENSE_START_SIZE = 12
# With real variables they join only if some integer has a longer range than this.
DENSE_RANGE = 1000
# On up to so many variables they take over if it gives up. Past that, their matrices are too large.
DENSE_SIZE = 500
# For dives and for neighbourhood searches: the share of the work, and the work after which they begin.
DIVE_EFFORT, NEIGHBOURHOOD_EFFORT = (0.12, 0), (0.1, 200)
# So many failures in a row halve a heuristic's share.
HEURISTIC_PATIENCE = 3
# The dead ends that a dive and a neighbourhood search may meet.
DIVE_BACKTRACKS, NEIGHBOURHOOD_BACKTRACKS = 4, 30
# Feasibility Jump's share, and the least and most work of a run. Points extend it up to so many times.
JUMP_SHARE, JUMP_WORK, JUMP_MAX_WORK, JUMP_EXTENSION = 0.15, 0.5, 50, 6
# The work of starting it, and of each entry that it reads.
JUMP_CALL, JUMP_ENTRY = 15 * MICROSECOND, 3 * NANOSECOND
# A dive remembers so many boxes to go back to.
DIVE_MEMORY = 50
# The work of a round besides its LPs, and of each entry of a row that the kernel reads.
SPARSE_ROUND, SPARSE_ENTRY = 0.1, 2 * NANOSECOND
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
# An LP is bounded exactly if its value is relatively this near the cutoff, or this far above its bound.
TIE_TOLERANCE, SHORTFALL = 1e-10, 1e-3
# A basis is refined at most so often, while it has more than so many errors. Exact pivots do the rest.
REFINEMENTS, UNREFINED_ERRORS = 6, 3
# A heuristic's point may take so many exact pivots to become feasible.
COMPLETING_PIVOTS = 10
# The open nodes may hold so many pairs of bounds. With more, the search goes depth first.
SPARSE_NUMBERS = 2 * 10**7
# A dive goes on while the node's bound is in the lowest such part of the gap.
SPARSE_DIVE_RATIO = 3
# A node is given up so far below the depth at which every integer could have been fixed.
SPARSE_MAX_DEPTH = 200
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

# ---- Sparse branch and cut: cutting planes ----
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

# ---- Irrational functions ----

# Exact bisection is slow, so beside a compiled search it waits for so much work, and gets this share.
BISECTION_WAIT, BISECTION_SHARE = 30, 0.1
# For counting work, for one node of the graph: evaluating and ranking an irrational value.
SWEEP_IRRATIONAL = 15 * MICROSECOND
# The sweep takes real variables if there are at most so many variables in all.
INTERVAL_SIZE = 32
# On at most so many it goes first for so much work, in which most such models end.
INTERVAL_LEAD_SIZE, INTERVAL_LEAD = 12, 12
# Without functions it joins on a model with at most so many, once the others have done so much work.
INTERVAL_RIVAL_SIZE, INTERVAL_WAIT = 12, 40
# The sweep with a polytope joins on a nonlinear model with reals, and at most so many variables and nodes.
POLYTOPE_SIZE, POLYTOPE_NODES = 200, 4000
# It waits for so much work: with functions, and without, where the others may prove an exact optimum.
POLYTOPE_WAITS = 20, 40
# After so much work of its own, its share is divided by this while a rival's bound is better.
POLYTOPE_TRIAL, POLYTOPE_BEHIND = 80, 6
# Without integers, that is only if its gap is so many times the rival's.
POLYTOPE_GAP_RATIO = 4
# Between two runs of the local solver it does so many times their work: after a better point, and after none.
START_WAITS = 0.5, 3
# Its guess is first made exact after so much work. So many are kept, and so many false ones end it.
GUESS_WAIT, GUESSES_KEPT, GUESS_FAILURES = 30, 3, 20
# It does not try for a relative gap under this, which rounding would swamp.
LEAST_GAP = 1e-11
# A range is halved down to two to minus the first, and an endless one is followed up to two to the second.
BISECTION_BITS, BISECTION_FAR_BITS = 100, 400
# A range whose far end is so many times its near one has its digits halved instead.
LOPSIDED = 64
# A box of integers is lowered if a range is longer than this. Its parts are too, unless they have few points.
LOWERED_RANGE, FEW_POINTS = 256, 8
# With a range longer than this among at most so many integers, the box tree gets this share and wait.
LONG_LEADS, LONG_SIZE, LONG_SHARE, LONG_WAIT = 10**6, 12, 9, 6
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
