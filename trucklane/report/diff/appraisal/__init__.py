"""The benefit-cost analysis in a comparison's report."""
