"""The greatest cost of a scenario whose demands may each fall by a given amount.

Start at `worst.py`.
"""
