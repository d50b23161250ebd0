"""Lower bounds from prices and from tangent planes. Start at `lagrange.py`."""
