"""What leaves the browser: the report, decisions, scripts and scored files."""
