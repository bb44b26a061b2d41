"""Branching on the solutions of Diophantine equations. Results call this method "number theory".

An equation such as x y = N or x^2 - 61 y^2 = 1 has few solutions in a huge box. Intervals and relaxations
cannot find them, but divisors, modular square roots and continued fractions list them.

- branching, branching_rule: the technique that the tree runs, and its choice at each box.
- equations: the polynomial equations that hold in a box.
- equation_types: those that can be solved, by way of roots, congruences and norm_equations.
- solvable: the records in which those hand their solutions to the branching.
- factoring, with primes, primality, elliptic_curves and sieve: proven prime factors.
- shared_ratio: a primal heuristic for several targets that share one fraction.

A long computation is a generator that yields its work, so that limits can stop it and other methods take
turns.
"""
