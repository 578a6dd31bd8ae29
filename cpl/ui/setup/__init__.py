"""The Data page: open a file, and turn the user's choices into a study."""
