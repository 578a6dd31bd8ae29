"""From a table and its roles to a study; guesses at those roles; the examples."""
