"""From a file to a table, a study and features; the checks; the examples."""
