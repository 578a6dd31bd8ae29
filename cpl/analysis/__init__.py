"""A study, a fitted policy and its test fold, turned into tables."""
