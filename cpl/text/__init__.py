"""Values, column names and counts as text: how they are matched, and how messages show them."""
