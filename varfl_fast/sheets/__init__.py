"""From bytes to cells and numbers. It knows nothing of sites or clients.

Every kind of file becomes a `Sheet`, and with its header found, a `Table`. Both are views of
a `Store` of cells, and a column is read from it as `Coded` values or as an array of numbers.
"""
