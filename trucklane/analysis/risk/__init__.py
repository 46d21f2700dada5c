"""Summarises a Monte Carlo risk analysis: chances, expected NPV and switching values."""
