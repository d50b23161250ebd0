"""Lower bounds, and branch and bound. Start at `tree.py` and `relaxation.py`."""
