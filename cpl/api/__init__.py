"""The `Analysis` and `Result` that Python users hold: those of `cpl.analysis`, with figures, tables and the report."""
