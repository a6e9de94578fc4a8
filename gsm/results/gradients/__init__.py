"""Derivatives of a solve by the adjoint method.

`change` pairs a layout with one whose dimensions have moved by a hair. `island` turns the change
of the few blocks involved into the change of an island's S, from the fields already solved.
`device` carries those through the cascade.
"""
