"""Models and results: polynomials and constraints with exact rational data. Standard library only."""
