"""Shortcuts for an LP with thousands of clients. None of them changes its optimum.

Kernels that get None for `Room` are compiled without them.
"""
