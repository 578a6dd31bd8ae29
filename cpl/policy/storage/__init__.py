"""The ``.cpl`` file: a zip of one JSON document and plain arrays. docs/policy-format.md describes it."""
