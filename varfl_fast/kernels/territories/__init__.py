"""Single-source clients: what a territory costs in each scenario, and how to choose territories.

`serving.py` is exact. `annealing.py` works on the smooth stand-in of `sketch.py`. With nothing
uncertain, `listing.py` lists whole territories and `partition.py` puts them together.
"""
