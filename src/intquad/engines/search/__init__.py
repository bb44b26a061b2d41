"""The reduced-frame search: exact frames, floating-point proposals, proven bounds."""
