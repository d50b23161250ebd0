"""The `highs` back end, which also checks the kernel in every run. Start at `backend.py`."""
