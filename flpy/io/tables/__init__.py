"""Tables of numbers by age and year, in CSV files and Excel workbooks."""
