"""Make a study from a table and its roles, guess those roles, and supply the examples."""
