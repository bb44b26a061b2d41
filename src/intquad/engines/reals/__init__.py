"""The search over real and integer variables."""
