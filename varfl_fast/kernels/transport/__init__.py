"""The transport LP of one plan in many scenarios.

Start at `batches.py` for the entry points, and at `simplex.py` for the method.
`large` has its shortcuts for many clients, and `sieve.py` one for many scenarios of a small LP.
`vertices` finds the worst demands of a cut, where no corner is known to be the worst.
"""
