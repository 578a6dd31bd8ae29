"""The answer at a glance, as HTML. It is the first screen of Decisions, and the first page of the report."""
