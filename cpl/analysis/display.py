"""Tables in words and percentages, as the pages, the report and the command line show them."""

import numpy as np
import pandas as pd

from cpl.analysis.explain import ReadableRule
from cpl.analysis.result import Result
from cpl.analysis.subgroups import Subgroups
from cpl.core import Estimate

TABLE_NOTE = (
    "Estimates on the test rows: value ± standard error (95% interval). The harm bound is an upper bound on the share "
    "of everyone made worse off; it can pass α by sampling noise. Welfare is the share with a good outcome; the gain "
    "is over treating nobody, in percentage points."
)


def shown(value: float, low: float, high: float, se: float | None = None, points: bool = False) -> str:
    if np.isnan(value):
        return "–"
    text = f"{round(100 * value, 1) + 0.0:+.1f}" if points else f"{value:.1%}"
    if low == high:
        return text
    return text + ("" if se is None else f" ± {100 * se:.1f}") + f" ({100 * low:.1f} to {100 * high:.1f})"


def _shown(estimate: Estimate | None, points: bool = False) -> str:
    return "–" if estimate is None else shown(estimate.value, estimate.low, estimate.high, estimate.se, points)


def policy_table(result: Result) -> pd.DataFrame:
    rows = []
    for name, (title, measures) in result.policies.items():
        if name == f"cpl_{result.question.score}":
            continue
        share = (measures["treated_share"] or Estimate(0, 0, 0, 0)).value
        row = {"Policy": title, "Treated": f"{result.treated_rows(name):,} ({share:.0%})"}
        row["Harm bound"] = _shown(measures["harm"])
        if result.question.guarantee == "among_treated":
            row["Harm bound among treated"] = _shown(measures["harm_among_treated"])
        rows.append(row | {"Welfare": _shown(measures["welfare"]), "Gain": _shown(measures["gain"], points=True)})
    return pd.DataFrame(rows)


def did_features_help(result: Result) -> str:
    gain = result.feature_gain
    verdict = "The features help" if gain.low > 0 else "The features do worse than chance" if gain.high < 0 else None
    return (
        f"{verdict or 'These test rows cannot show that the features help'}: against treating at random with the same "
        f"harm bound, welfare changes by {shown(gain.value, gain.low, gain.high, points=True)} points."
    )


def subgroup_table(groups: Subgroups) -> pd.DataFrame:
    return pd.DataFrame(
        {
            "Group": row.group + (" (small)" if row.small else ""),
            "Test rows": f"{row.n:,}",
            "Treated": f"{row.treated_share:.0%}",
            "Good if untreated": f"{row.mu0:.0%}",
            "Good if treated": f"{row.mu1:.0%}",
            "Harm bound": shown(row.harm, row.harm_low, row.harm_high),
            "Welfare": shown(row.welfare, row.welfare_low, row.welfare_high),
        }
        for row in groups.table.itertuples()
    )


def rule_table(rule: ReadableRule) -> pd.DataFrame:
    return pd.DataFrame(
        {"Mostly": row.decision, "Who": row.who, "People": f"{row.people:.0%}", "Treated": f"{row.treated_share:.0%}"}
        for row in rule.leaves.itertuples()
    )


_DIAGNOSTIC_COLUMNS = {
    "arm": ("Arm", "{}"),
    "n": ("Test rows", "{:,}"),
    "auc": ("AUC", "{:.2f}"),
    "brier": ("Brier score", "{:.4f}"),
    "brier_constant": ("Of a constant", "{:.4f}"),
    "rows": ("Calibration rows", "{:,}"),
    "selected": ("Selected", "{:,}"),
    "harmed": ("Possibly harmed", "{:,}"),
    "row": ("Row of the file", "{:,}"),
    "weight": ("Times the average", "{:.2f}"),
    "share": ("Share of all weight", "{:.2%}"),
}


def diagnostic_table(table: pd.DataFrame) -> pd.DataFrame:
    columns = ((*_DIAGNOSTIC_COLUMNS[name], values) for name, values in table.items())
    return pd.DataFrame(
        {title: [("–" if pd.isna(v) else form.format(v)) for v in values] for title, form, values in columns}
    )
