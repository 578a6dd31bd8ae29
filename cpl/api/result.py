"""`Result`, with what the pages show. Plotly and the templates load on first use."""

from os import PathLike
from typing import TYPE_CHECKING, Any, Literal, overload

import pandas as pd

from cpl.analysis import result
from cpl.analysis.exploring.curves import TradeOff, trade_off
from cpl.analysis.exploring.glance import most_telling_first
from cpl.analysis.exploring.subgroups import Subgroups, subgroups
from cpl.api import synopses, tables
from cpl.cache import cached_property
from cpl.core.inputs import as_choice
from cpl.core.messages import InputError, Remedy
from cpl.files.atomic import atomic
from cpl.text.names import find_column

if TYPE_CHECKING:
    from plotly.graph_objects import Figure

_PLOTS = ("scatter", "trade_off", "subgroups")
_TABLES = ("policies", *_PLOTS, "decisions")


class Result(result.Result):
    """The decisions and estimates for one question, and the policy to deploy. `Analysis.result` makes one.

    `table`, `plot` and `report` give the dashboard's main views, with the same numbers.
    """

    def table(
        self,
        view: Literal["policies", "scatter", "trade_off", "subgroups", "decisions"] = "policies",
        by: str | None = None,
    ) -> pd.DataFrame:
        """One of the result's tables, as numbers. An estimate has its 95% interval beside it, as `_low` and `_high`.

        Parameters
        ----------
        view : {"policies", "scatter", "trade_off", "subgroups", "decisions"}
            - "policies": harm and welfare, with a row for this policy ("cpl") and for each reference.
            - "scatter": the predictions and the decision of every held-out row, under your table's index.
            - "trade_off": the estimates at each α. Choose α by what harm is acceptable, not by where this looks best.
            - "subgroups": the share treated and the estimates in each group of `by`. Unless `by` is the study's
              `group`, α holds for everyone together and not in each group.
            - "decisions": every row of your table, under its index, with the columns of the decisions file. Your
              columns of those names get the suffix `_input`. `fold` is "test" if the row was decided by a rule made
              without it, as the estimates are; "training" or "calibration" if by `policy`, which was fitted on it, so
              that the promise does not cover it; or "set aside", with no decision. Under cross-fitting every row is a
              test row, and `treat_as_printed` has a card's own decision.
        by : column name, optional
            For "subgroups". By default, the feature that matters most.
        """
        _check_view(view, _TABLES, by)
        if view == "scatter":
            return tables.held_out_rows(self)
        if view == "trade_off":
            return self._trade_off.table.copy()
        if view == "subgroups":
            groups = self._subgroups(by)
            return groups.table.set_index("group").rename_axis(groups.column)
        return tables.every_row(self) if view == "decisions" else super().table()

    def plot(self, view: Literal["scatter", "trade_off", "subgroups"] = "scatter", by: str | None = None) -> "Figure":
        """A Plotly figure of the Decisions, Trade-off or Subgroups page. `table` takes the same arguments.

        Parameters
        ----------
        view : {"scatter", "trade_off", "subgroups"}
            Who is treated, by predicted harm and benefit; gain against harm at each α; or the share treated by group.
            The scatter draws at most 500 rows. Over a number or a date, subgroups are a moving window, and not bands.
        by : column name, optional
            For "subgroups". By default, the feature that matters most.
        """
        from cpl.api import figures

        _check_view(view, _PLOTS, by)
        if view == "trade_off":
            return figures.trade_off_figure(self, self._trade_off)
        if view == "subgroups":
            return figures.subgroup_figure(self, self._subgroups(by))
        return figures.scatter_figure(self)

    @overload
    def report(self, path: None = None, *, with_rows: bool = False) -> str: ...
    @overload
    def report(self, path: str | PathLike[str], *, with_rows: bool = False) -> None: ...
    def report(self, path: str | PathLike[str] | None = None, *, with_rows: bool = False) -> str | None:
        """Write the report, one HTML file of about 5 MB that needs no network. Without `path`, return its text.

        `with_rows` adds each row's details to the scatter, and lists the first 1,000 rows.
        """
        from cpl.export.report import report_html

        if not isinstance(path, str | PathLike | None):
            raise InputError(f"path must name a file, such as 'report.html'; got {type(path).__name__}.")
        origin = self.analysis.study.table.file.origin
        html = report_html(self, with_rows, origin and f"{origin.story} {origin.credit}", origin and origin.truth)
        if path is None:
            return html
        with atomic(path) as partial:
            partial.write_text(html, encoding="utf-8")
        return None

    def __repr__(self) -> str:
        return synopses.result_text(self)

    def _repr_html_(self) -> str:
        return synopses.result_html(self)

    def __getstate__(self) -> dict[str, Any]:
        """A policy's pickle leaves out the study's features, so `policy` is made again from the analysis."""
        return {name: value for name, value in vars(self).items() if name != "policy"}

    @cached_property
    def _trade_off(self) -> TradeOff:
        return trade_off(self.analysis, self.decisions.question)

    def _subgroups(self, by: str | None) -> Subgroups:
        study = self.analysis.study
        columns = [name for name in study.table.names if name not in (study.roles.treatment, study.roles.outcome)]
        if by is None:
            candidates = [*(contrast.feature for contrast in most_telling_first(self)), *study.features, *columns]
            by = next((name for name in candidates if name in columns), study.roles.treatment)
        column = find_column(by, study.table.names, "the subgroups", Remedy("by"))
        if column not in columns:
            raise InputError(
                f"Subgroups need a column other than the treatment and the outcome; got '{column}'. Name one that was "
                "known before treatment.",
                Remedy("by"),
            )
        return subgroups(self, column)


def _check_view(view: str, allowed: tuple[str, ...], by: str | None) -> None:
    as_choice("view", view, allowed)
    if by is not None and view != "subgroups":
        raise InputError(
            f"The view '{view}' takes no column. Drop it, or ask for subgroups.", Remedy("view", "subgroups")
        )
