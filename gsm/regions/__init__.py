"""Parts that are no plane: flares, the box of a tee, steps to ridged guides, and free space."""
