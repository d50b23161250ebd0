"""Lanes from matrices, lists and coordinates. `layout.py` guesses, and `reader.py` reads."""
