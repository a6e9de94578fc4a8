"""Guides with discontinuities that run along them (Masterman 1969, chapter 4).

Their modes come from the same matching as any iris, turned sideways: `resonance` for empty guides,
and `strips` for microstrip. `roots` finds them by counting. `step` joins such guides to others.
"""
