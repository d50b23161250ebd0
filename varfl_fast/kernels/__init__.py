"""All Numba code. Arrays in, arrays out."""
