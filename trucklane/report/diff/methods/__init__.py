"""The methods and assumptions of a benefit-cost analysis, written from its scenarios."""
