"""Monte Carlo risk analysis: solves a comparison for samples of the inputs listed under `uncertainty`."""
