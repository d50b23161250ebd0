"""From an instance to its program. Start at `network.py`."""
