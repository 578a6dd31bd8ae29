"""Outcome models, propensity models and balancing weights."""
