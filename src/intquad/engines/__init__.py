"""The ways to solve a problem. None imports another; the planner chooses and interleaves them."""
