"""Solves a comparison again and again over the ranges in its scenarios' `uncertainty`."""
