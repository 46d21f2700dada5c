"""Solving scenarios: where a solve starts, and when a stored result is reused."""
