"""Errors, units, checks of input, symmetry and special functions."""
