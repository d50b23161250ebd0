"""Sites, clients and suppliers. `layout.py` guesses, and `reader.py` reads."""
