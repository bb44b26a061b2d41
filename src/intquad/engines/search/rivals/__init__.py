"""Compiled searches of a whole node, which take turns with the tree that grows from it."""
