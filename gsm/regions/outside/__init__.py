"""A mouth in free space: finite elements out to a sphere, and spherical modes beyond."""
