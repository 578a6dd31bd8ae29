"""Read a file's bytes into untyped cells, with one reader for each format."""
