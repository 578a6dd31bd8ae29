"""The teaching pages: the first page's picture, the lesson and the simulation lab."""
