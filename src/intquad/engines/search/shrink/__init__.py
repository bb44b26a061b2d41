"""Ways to shrink a node, which may leave nothing of it."""
