"""Functions that expand the electric field in an aperture. Each shape is one file."""
