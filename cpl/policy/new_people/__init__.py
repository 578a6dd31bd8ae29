"""Read the people who are to be decided, and warn if they are unlike the study's."""
