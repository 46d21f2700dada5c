"""The report of an OD matrix estimation, which `trucklane calibrate` writes."""
