"""Whole jobs: solve, evaluate, compare, sweep and frontier."""
