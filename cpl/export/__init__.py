"""What leaves the browser: the report, decisions, scripts and the policy file."""
