"""The modes of any cross-section, by finite elements."""
