"""What a cross-section is, its modes, and each mode as a transmission line."""
