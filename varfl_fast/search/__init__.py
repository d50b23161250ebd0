"""Finds the best plan, and bounds it.

Start at `driver.py`, which steps the `stages/`. The paper's MPSO is `swarm/mpso.py`.
"""
