"""Fit a policy to a study, measure it on held-out rows, and describe the result."""
