"""All Numba code: arrays in, arrays out.

`sampling.py` makes fuzzy samples and `credibility.py` reduces their losses. `jit.py` compiles,
with the passes of `pipeline.py`, and `cache.py` keeps the result.
"""
