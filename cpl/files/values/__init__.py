"""Convert a column's cells to typed values: numbers, dates, categories or text."""
