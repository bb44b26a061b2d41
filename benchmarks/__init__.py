"""Measurements of intquad, run from the root of a clone. docs/benchmarks.md describes them."""
