"""Lays changes over a scenario, each as a child file would be laid over its parent.

Later ones win: parent files (`extends`), then `--set` and a study's keys (`overrides`), then a period, a
forecast year and a Monte Carlo draw (`slices`). `overruled` warns of a change that a period or forecast
then replaces, and `paths` keeps each file name tied to the file that stated it.
"""
