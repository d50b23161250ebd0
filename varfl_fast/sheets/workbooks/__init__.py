"""Reads xlsx, xls and ods files, with what their cells hide. Start at `book.py`."""
