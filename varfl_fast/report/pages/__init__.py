"""The HTML reports. Start at `page.py`."""
