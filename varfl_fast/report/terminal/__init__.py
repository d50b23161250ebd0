"""What the commands print. Start at `result.py`."""
