"""Starting flows that are nearer to equilibrium than an all-or-nothing load.

warm.py     from the bushes of an earlier solution, which may have another network or demand
merged.py   from the rough equilibrium of one class that stands for all
"""
