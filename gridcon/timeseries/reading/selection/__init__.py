"""Which columns and rows of a table are the series, and what the file says about them."""
