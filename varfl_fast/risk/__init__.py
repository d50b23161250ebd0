"""Scenarios, Value-at-Risk, validation and plan scoring."""
