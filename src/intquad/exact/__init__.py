"""Exact arithmetic: lattices, quadratic forms, linear systems, cones, intervals and FBBT."""
