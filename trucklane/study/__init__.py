"""Studies of many runs: sweeps, project selection, Monte Carlo risk analysis and OD matrix estimation.

They share `executors`, which run jobs in parallel, and `jobs`, which runs only those not yet stored.
"""
