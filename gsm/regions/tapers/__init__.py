"""Smooth tapers.

`wall` is the shape. `taper` solves it by polynomials across the whole guide, in the cells that
`mesh` cuts and `cell` condenses. `steep` takes over where a taper is nearly a step, on `wedge`'s
elements.
"""
