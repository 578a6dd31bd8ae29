"""`Card`, which `ConformalPolicy.card` returns."""

from cpl.policy.printing.printed_rule import PrintedRule
from cpl.policy.printing.synopses import card_synopsis


class Card(PrintedRule):
    """A rule to use by hand: points for a few features and a cut-off, or a cut-off on one column.

    Its `sentence`, `table`, `html` and `sql` all decide exactly as the policy's `decide` does.
    """

    def html(self, about: str | None = None) -> str:
        """One offline page, which prints the card and holds a calculator. `about` is a further line on the study."""
        from cpl.policy.printing.page import page_html

        return page_html(self, about)

    def sql(self, dialect: str | None = None) -> str:
        """One expression that gives 1 for treat and 0 for not, from typed columns with the study's names.

        `dialect` is one of SQLGlot's, such as "postgres", "bigquery", "snowflake", "duckdb" or "sqlite". Without it
        the SQL is standard, with names in double quotes.
        """
        from cpl.policy.printing.sql import rule_sql

        return rule_sql(self, dialect)

    def __repr__(self) -> str:
        return card_synopsis(self, with_points=True).text()

    def _repr_html_(self) -> str:
        from cpl.policy.printing.page import grid_html

        style, _, grid = str(grid_html(self)).removeprefix("<style>").partition("</style>")
        return card_synopsis(self, with_points=False).html(grid, style)
