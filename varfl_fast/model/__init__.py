"""Frozen, validated data: instances, settings and results."""
