"""Finds the best plan, and bounds it.

Start at `course.py`, which lists the `stages/` that `driver.py` steps. The paper's MPSO is
`swarm/mpso.py`.
"""
