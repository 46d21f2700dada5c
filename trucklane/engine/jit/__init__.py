"""Compiles the hot loops with numba, and keeps them compiled between runs.

kernel.py      the decorators `kernel` and `subkernel`
cache.py       keeps compiled kernels on disk
digest.py      the cache's key, which covers all the source that is compiled in
fallbacks.py   warns once where the cache or a private part of numba cannot be used
simd.py        vector instructions, for searching from a block of origins at once
"""
