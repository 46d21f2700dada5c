"""Many runs: sweeps, the selection of improvements, uncertain inputs, calibration, and where they execute."""
