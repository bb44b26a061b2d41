"""Number theory: branching on the solutions of an equation, and factoring (`diophantine`)."""

from fractions import Fraction

from intquad.parameters.work import MICROSECOND

# ---- Choosing an equation ----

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

# ---- Solving an equation ----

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

# ---- Branching ----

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
# It is given up after so many nodes and solutions past its first piece, and so many more for each better
# cutoff.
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

# ---- Factoring ----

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
