"""Benefit-cost analysis: benefits, costs and their cash flow, and the NPV, BCR and IRR that follow."""
