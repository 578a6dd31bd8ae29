"""What the pages that show a result share."""
