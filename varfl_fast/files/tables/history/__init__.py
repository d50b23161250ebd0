"""Histories and scenario tables. `layout.py` guesses, and `reader.py` reads."""
