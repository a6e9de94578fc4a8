"""From a layout of guides and apertures to its S-matrix.

`layout` holds the geometry. `aperture system` solves a connected set of apertures, from the
admittances that `section` gives, by `elimination`. `cascade` joins aperture systems and ready-made
S-matrices. `assembly` does all that for one mode class at one resolution, and `refinement` repeats
it until the tolerance is met.
"""
