"""Chooses the site of each single-source client. Start at `zoning.py`."""
