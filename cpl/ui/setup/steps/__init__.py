"""The steps of the Data page. Each has `draw`, for its controls, and `line`, which says what they come to."""
