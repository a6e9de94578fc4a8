"""Derivatives of a solve by the adjoint method.

`change` pairs a layout with one whose dimensions have moved by a hair. `aperture system` turns the
change of the few blocks involved into the change of an aperture system's S, from the fields already
solved. `device` carries those through the cascade.
"""
