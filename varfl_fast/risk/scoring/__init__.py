"""Scores plans on the search's scenarios, with as few LPs as it takes. Start at `scorer.py`."""
