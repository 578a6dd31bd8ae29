"""Check that a join or a filter has not lost people in a way that makes the arms unlike."""
