"""Builders of whole devices, and their synthesis from a specification."""
