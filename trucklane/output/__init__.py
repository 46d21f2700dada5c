"""Writes results: run folders, tables and map layers. It is handed the function that renders a report."""
