"""The paper's MPSO and its two rivals, with the whole swarm in arrays. Start at `mpso.py`."""
