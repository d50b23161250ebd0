"""Why no plan can keep the rules or meet the targets. Start at `feasibility.py`."""
