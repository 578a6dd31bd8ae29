"""Guesses from names and values: what kind of column each is, its role, and which way is good."""
