"""Sites, clients, lanes and history from CSV files, workbooks and data frames."""
