"""Sums of overlap × weight × overlap over all the modes of a guide, out to infinity."""
