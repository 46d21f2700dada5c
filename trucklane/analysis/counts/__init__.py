"""Validates modelled flows against traffic counts, and checks the counts against each other."""
