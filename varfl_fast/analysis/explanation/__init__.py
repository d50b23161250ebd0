"""What drives the risk, and what each site is worth. `studies/explain.py` calls these."""
