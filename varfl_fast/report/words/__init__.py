"""The sentences, labels and formats that all outputs share. Start at `statements.py`."""
