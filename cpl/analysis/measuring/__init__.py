"""From held-out rows to numbers: decisions, and estimates of their harm and gain."""
