"""Turns solved scenarios into the figures that planners read.

From the bottom up: `run` measures one equilibrium; `matching` lines two runs up and `counts` validates one;
`error_bounds` says how far a figure can be trusted; `changes` subtracts No-Build from Build and `day` adds
periods up; `appraisal` puts a price on the changes and `risk` summarises Monte Carlo samples; `comparison`
holds it all and gives the verdict.
"""
