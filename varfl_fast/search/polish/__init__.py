"""Local search over sites and sizes. Start at `descent.py`."""
