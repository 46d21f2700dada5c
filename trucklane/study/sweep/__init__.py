"""Parameter sweeps: reads a study file, solves each variant of its grid, and tabulates the results."""
