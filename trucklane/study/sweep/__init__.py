"""A study file to a grid of variants and their results."""
