"""The files that users take away: reports, decisions, scripts and set-ups."""
