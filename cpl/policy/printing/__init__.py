"""A card or a column's cut-off as people take it away: in words, as a page with a calculator, and as SQL."""
