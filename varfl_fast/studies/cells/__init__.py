"""The independent solves that a study is made of. Start at `runs.py`."""
