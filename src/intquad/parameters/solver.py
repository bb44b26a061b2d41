"""The presolve, which method gets how much work, the tree and the workers.

Methods run as tasks that take turns. Each gets work in proportion to its *share*, once the others have done
its *wait*. The work of its *trial* comes first, at a share of 1.
The *dense methods* are all but branch and cut.
"""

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

# ---- The portfolio: when branch and cut runs ----

# Fewer variables are left to the dense methods, which are quicker to load.
SPARSE_SIZE = 8
# From so many variables on, branch and cut goes first. Below, it joins after some work, at this share.
SPARSE_LEADS, SPARSE_LEADS_WITH_REALS = 50, 12
SPARSE_WAIT, SPARSE_SHARE = 40, 3
# A problem is mostly linear with at most so many nonlinear monomials for each variable.
MOSTLY_LINEAR, MOSTLY_LINEAR_WITH_REALS = 2, 4
# A nonconvex problem in integers needs so many variables, and at most so many nonlinear monomials for each.
NONCONVEX_SIZE, FEW_PRODUCTS = 24, 10
# Branch and cut leads on a dense convex problem with reals from so many variables on.
DENSE_CONVEX_LEADS = 24
# The share of branch and cut on a mostly linear problem, and that of the dense methods where it leads.
MOSTLY_LINEAR_SHARE, NONLINEAR_DENSE_SHARE = 3, 0.15
# On any other problem, branch and cut joins the dense methods after this work and at this share.
CURVED_WAIT, CURVED_SHARE = 300, 0.5
# The same where it has both reals and integers, and is too small for branch and cut to go first.
MIXED_WAIT, MIXED_SHARE = 20, 8
# On a convex problem with reals, the share of branch and cut grows by this factor.
CONVEX_FAVOUR = 8

# ---- The portfolio: the dense methods, where branch and cut leads ----

# Where it leads, the dense methods join after this work and at this share, on up to so many variables.
DENSE_WAIT, DENSE_SHARE, DENSE_RIVAL_SIZE = 100, 0.15, 200
# They wait (variables / this)^3 longer, as their first step reduces a dense basis.
DENSE_START_SIZE = 12
# The lattice search removes many equations in about (variables / this)^3 of work.
EQUATION_REMOVAL_SIZE = 20
# With real variables they join only if some integer has a longer range than this.
DENSE_RANGE = 1000
# On a nonlinear problem with real variables they join on up to so many.
SPATIAL_RIVAL_SIZE = 70
# On a nonconvex one with up to so many they first get so much work, and then this share.
SPATIAL_LEAD_SIZE, SPATIAL_LEAD, SPATIAL_SHARE = 40, 30, 0.7
# On a quadratic program with products of different reals they join on up to so many, at this share.
QUADRATIC_SIZE, QUADRATIC_SHARE = 120, 2
# On a larger problem with operators they join after this work if no point is known, for so much of their own.
REFUTING_WAIT, REFUTING_WORK, REFUTING_SHARE = 1000, 500, 1
# On up to so many variables they take over if it gives up. Past that, their matrices are too large.
DENSE_SIZE = 500

# ---- The portfolio: irrational functions, and the sweep on real variables ----

# Under irrational functions: the fewest variables from which branch and cut leads, and the work of its lead.
FUNCTIONS_SPARSE_LEADS, FUNCTIONS_SPARSE_LEAD = 7, 300
# Exact bisection is slow, so beside a compiled search it waits for so much work, and gets this share.
BISECTION_WAIT, BISECTION_SHARE = 30, 0.1
# With a range longer than this among at most so many integers, the box tree gets this share and wait.
LONG_LEADS, LONG_SIZE, LONG_SHARE, LONG_WAIT = 10**6, 12, 9, 6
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

# ---- The portfolio: going on for an exact optimum once the gap is closed ----

# A race checks whether the gap is closed whenever the work has grown by this factor.
RACE_REVIEW = 1.1
# Once the gap is closed, and the optimum is rational by structure, the exact methods may go on for so many
# times the work until then, but no less and no more than this. On more variables they are too slow for that.
RATIONAL_PATIENCE, PATIENCE_SIZE = (3, 500, 2000), 120
# On any other model they get so much work, if the best point's common denominator is at most this.
SHORT_PATIENCE, SHORT_DENOMINATOR = 30, 10**4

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
# How often a Dask scheduler is asked for its workers, and how long it may be silent before it counts as
# empty.
CLUSTER_POLL_SECONDS, CLUSTER_SILENT_SECONDS = 0.2, 2
# A cluster may be empty or silent for so long before a solve that is still running warns of it.
CLUSTER_GRACE_SECONDS = 10
# A solve near a hint gets so much work, and so much more for each variable and constraint.
HINT_WORK, HINT_WORK_PER_ROW = 100, 0.1
# All of them together get at most this share of a limit. The variables to blame are widened so many times.
HINT_SHARE, HINT_WIDENINGS = 0.5, 2
# Under a level without interior, a later objective gets so much work, and so many times that spent before.
THIN_LEVEL_WORK, THIN_LEVEL_FACTOR = 500, 10
# A shortlist has room for so many optima. For the k best points, it is k + 1 times each length in turn.
SHORTLIST_TIES, SHORTLIST_LENGTHS = 16, (2, 8)
# It gets so much work, k + 1 times so many times that of the first solve, and at most this share of a limit.
SHORTLIST_WORK, SHORTLIST_FACTOR, SHORTLIST_SHARE = 50, 3, 0.5
# With fewer keys of `distinct`, a kind mostly has too many points for it, and the partition is quick.
SHORTLIST_KEYS = 8
# A real variable is first sought within max(1, |its hint|) / this of its hint.
HINT_CLOSENESS = 100
