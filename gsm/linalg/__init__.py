"""Elimination, the S-matrix cascade, rational fits and threads. Nothing here knows of guides."""
