"""OD matrix estimation: adjusts seed matrices so that the assigned flows fit traffic counts.

`calibration` sets the estimation up and reports on it. `fitting` alternates between assignment and
`regression`, which is regularised by the covariance in `prior`, as strongly as `cross_validation` decides.
`sites` holds counts out for validation, and `files` writes the results.
"""
