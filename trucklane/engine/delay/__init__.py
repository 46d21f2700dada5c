"""Volume-delay functions as the kernels evaluate them. model/delay.py has the same functions for numpy.

costs.py         each class's generalized or marginal cost on each arc, and its slope
interpreter.py   evaluates the formulas and tables that are not a power of V/C, as BPR is
"""
