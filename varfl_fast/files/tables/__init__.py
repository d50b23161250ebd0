"""Reads sites, clients, lanes and histories from tables.

`source.py` opens a table, guessing ends in a `Layout`, and values are read from that alone.
"""
