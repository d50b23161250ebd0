"""From bytes to cells and numbers. It knows nothing of sites or clients.

Every kind of file becomes a `Sheet`, and with its header found, a `Table`.
"""
