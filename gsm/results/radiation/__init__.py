"""From a mouth's field to the far field, and the figures that describe it."""
