"""Derivatives by the adjoint method.

`change` compares a layout with one whose dimension has moved. `apertures` turns that into the
change in an aperture system's S, and `device` into the change in the whole device's.
"""
