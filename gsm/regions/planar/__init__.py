"""H- and E-plane regions as geometry: lines and arcs in one plane, of one depth."""
