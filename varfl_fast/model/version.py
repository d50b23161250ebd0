"""The release and the version of its stored formats."""

__version__ = "1.3.0"

FORMAT = 1
