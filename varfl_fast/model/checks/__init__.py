"""Turns what a caller gives into checked fields, and collects every fault on the way.

Start at `arguments.py`. `findings.py` gathers the problems, notes and warnings of the readers.
"""
