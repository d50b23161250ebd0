"""Draws omega and its fuzzy samples, and makes scenarios of them. Start at `samples.py`."""
