"""Fits matrices to traffic counts. docs/counts.md has the method in words."""
