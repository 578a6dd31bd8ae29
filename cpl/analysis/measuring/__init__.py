"""Decide for the held-out rows, and estimate the harm and gain of those decisions."""
