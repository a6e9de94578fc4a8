"""Regions that are solved with piecewise polynomials on a grid, graded towards their edges."""
