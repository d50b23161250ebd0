"""The two LP back ends behind one interface. Start at `interface.py`."""
