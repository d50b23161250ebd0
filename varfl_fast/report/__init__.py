"""What people read: the terminal, the pages, the plots and the workbook. All share `words/`."""
