"""Bushes: each origin's flows by arc, which stand for its path flows without listing paths.

A tidy bush is acyclic and in topological order, as in the origin-based algorithms of Bar-Gera (2002) and Dial
(2006). A Result holds them as OriginFlows.

blocks.py    the trips and bushes of a block of origins, which are searched together
loading.py   loads trips all-or-nothing, or in the proportions of an earlier bush
"""
