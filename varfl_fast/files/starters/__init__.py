"""The projects that `init` writes. Start at `project.py`."""
