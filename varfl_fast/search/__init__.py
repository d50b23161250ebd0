"""Swarms, polish, bounds and stopping."""
