"""From a layout of guides and apertures to its S-matrix.

`layout` holds the geometry, as `parts`. `aperture_system` solves a connected set of apertures, from
the admittances that `section` gives and the `equations` that they make. `assembly` joins those
systems and the scatterers, for one mode class with each part at one level. `budget` raises the
levels until the tolerance is met, and `refinement` does that for every class.

Admittances are multiplied by jk throughout, and the first axis of an array is the frequency.
"""
