"""Gathers the parts of a network from a config, and makes the instance. Start at `reader.py`."""
