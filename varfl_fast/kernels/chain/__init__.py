"""The LP of a chain, in which suppliers and products have limits too. Start at `simplex.py`."""
