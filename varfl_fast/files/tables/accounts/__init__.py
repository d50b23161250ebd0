"""Accounts for every column once all tables are read. Start at `record.py`."""
