"""The two transport LP back ends behind one interface."""
