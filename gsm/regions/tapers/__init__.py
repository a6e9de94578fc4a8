"""Smooth tapers, solved by Galerkin's method in coordinates that follow the walls.

`wall` holds the shape, `mesh` cuts it into cells, `spaces` gives the polynomials across a cell,
`cell` turns each into an admittance, and `taper` chains them between two feeds.
"""
