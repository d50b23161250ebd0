"""From a plan to its figures, notes and explanations. Start at `assessment.py`."""
