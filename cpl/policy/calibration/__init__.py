"""Calibrate an order to find its cut-off, and describe the resulting promise."""
