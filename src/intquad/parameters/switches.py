"""The techniques by name, as the log shows them. `python -m benchmarks.ablation` measures what each gains."""

NAMES = (
    "first try",  # a short backtracking search of a small box, before all else
    "shortlist",  # later objectives and distinct points from one plain list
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
ESSENTIAL = frozenset(
    {"guaranteed method", "row propagation", "equation removal", "FBBT", "missing bounds", "LP bound"}
    | {"exact LP bound", "lowering", "real elimination", "Diophantine branching"}
    | {"variable branching", "spatial branching", "operator branching"}
)
"""These have statistics but no switch, since some problems could not be searched at all without them."""
