"""Which plans the rules and targets allow, and the way back into them. Start at `space.py`."""
