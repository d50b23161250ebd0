"""Arguments, signals and exit codes. Start at `main.py`, then `commands.py`."""
