"""From the files that people have to one row per person: joins, filters and filled blanks."""
