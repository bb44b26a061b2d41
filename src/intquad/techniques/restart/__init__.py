"""Restarts, which turn a node into a simpler problem whose nodes join the same tree."""
