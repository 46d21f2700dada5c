"""Fits matrices to traffic counts. docs/method.md has the method in words."""
