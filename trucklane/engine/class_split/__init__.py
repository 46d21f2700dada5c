"""The most likely split. An equilibrium fixes the PCE on each arc, but not whose vehicles make it up.

Of the route flows f on least-cost routes that carry every trip and keep those totals, take the one with the
greatest entropy, -sum(pce * f * log f). It is a logit rule with one price for each total.
"""

from trucklane.engine.class_split.split_and_repair import UNSETTLED, Split, split_classes
