"""Regions that are solved by finite elements. Only this package uses NGSolve."""
