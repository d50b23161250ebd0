"""Exploring, certifying and refining, each in steps that can be saved. Start at `stage.py`."""
