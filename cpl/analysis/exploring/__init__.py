"""Further views of a result: curves, subgroups, diagnostics and comparisons."""
