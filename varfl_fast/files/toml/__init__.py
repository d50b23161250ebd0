"""A config as text: its syntax, its overrides, and writing it out pinned."""
