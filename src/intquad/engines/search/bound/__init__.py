"""Ways to bound the objective on a node."""
