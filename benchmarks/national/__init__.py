"""Planners' networks from everyday to national size: `python -m benchmarks.national --help`.

Start at `parts.py`, which says what is run. `processes.py` starts each run, `worker.py` is what
runs there, and `reporting.py` needs only the file of records.
"""
