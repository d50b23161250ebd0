"""Puts pandas objects and dicts in the order of the sites and clients. Start at `alignment.py`."""
