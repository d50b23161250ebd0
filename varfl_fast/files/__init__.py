"""Configs, tables, stored results and checkpoints. Start at `config.py`."""
