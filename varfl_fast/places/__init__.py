"""From the names of towns, and from written degrees, to coordinates. Start at `addresses.py`."""
