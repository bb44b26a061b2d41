"""Ways to split a node."""
