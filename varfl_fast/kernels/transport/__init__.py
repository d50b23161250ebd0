"""The transport LP of one plan in many scenarios.

Start at `batches.py` for the entry points, and at `simplex.py` for the method.
"""
