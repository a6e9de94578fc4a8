"""The fields inside a device."""
