"""Terminal output, plots and the HTML report."""
