"""The Monte Carlo risk analysis in a comparison's report."""
