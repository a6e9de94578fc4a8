"""Edge elements on curved tetrahedra, with functions that carry the field of a sharp edge.

Layers of thin elements at each edge would do the same, with several times the unknowns.
"""
