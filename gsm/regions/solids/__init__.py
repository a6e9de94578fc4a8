"""The geometry of three-dimensional regions, as plain values. No CAD kernel is needed here."""
