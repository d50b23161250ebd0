"""The public calls, one a module. Start at `solve.py`."""
