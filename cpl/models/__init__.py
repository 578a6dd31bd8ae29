"""The feature recipe, outcome and propensity models, and balancing weights."""
