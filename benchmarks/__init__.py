"""Measurements of speed and memory. Run them from the checkout's root: see benchmarks/README.md."""
