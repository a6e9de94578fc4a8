"""Three-dimensional regions: OpenCASCADE builds them, and Netgen meshes them."""
