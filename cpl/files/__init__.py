"""Read files into typed tables, and write files safely. Only this package gives a value its type."""
