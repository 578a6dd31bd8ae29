"""Judge a run: how noisy each mean is, which methods break the budget, and how much they gain."""

import pandas as pd
from scipy.special import stdtrit

from cpl.simulation.experiments import TITLES
from cpl.simulation.methods import METHODS, REGIMES

FEWEST_REPEATS = 5  # with fewer, the spread of the repeats is itself too uncertain to judge by
CASE = ["world", "observational", "q", "beta", "rows", "model"]  # the columns of a summary that tell cases apart
_ROUNDING = 1e-9


def noise(summary: pd.DataFrame, measure: str) -> pd.Series:
    """Half the width of each mean's 95% t-interval, or NaN with too few repeats. Charts and verdicts both use it."""
    margin = stdtrit(summary["repeats"] - 1, 0.975) * summary[f"{measure}_se"]
    return margin.where(summary["repeats"] >= FEWEST_REPEATS)


def judged(summary: pd.DataFrame) -> pd.DataFrame:
    """The summary without the oracles, adding `title`, `is_over`, `is_under` and, if known, the case's `best_gain`.

    A case is over or under the budget only if its mean harm is so by more than its noise.
    """
    best = summary.loc[summary["method"] == "oracle_welfare", [*CASE, "gain"]].rename(columns={"gain": "best_gain"})
    cases = summary[~summary["method"].str.startswith("oracle")].merge(best, how="left", on=CASE)
    # The propensity is capped, so several β give one world, and the very same studies. They count once.
    cases = cases.drop_duplicates(cases.columns.drop("beta").tolist())
    for column, order in (("model", REGIMES), ("method", METHODS)):
        places = {name: place for place, name in enumerate(order)}
        cases = cases.iloc[cases[column].map(places).fillna(0).argsort(kind="stable")]
    titles = cases["method"].map(METHODS)
    if cases["model"].isin(REGIMES).all():
        regimes = cases["model"].map(TITLES)
        titles = regimes if titles.nunique() == 1 else regimes + " · " + titles
    excess, margin = cases["harm"] - cases["alpha"], noise(cases, "harm") + _ROUNDING
    return cases.assign(title=titles, is_over=excess > margin, is_under=excess < -margin)


def at_largest_size(cases: pd.DataFrame) -> pd.DataFrame:
    return cases[cases["rows"] == cases["rows"].max()]


def method_table(cases: pd.DataFrame) -> pd.DataFrame:
    """A row of text per method, over all its cases. `cases` is from `judged`."""
    groups = cases.groupby(cases["title"].rename("Method"), sort=False)
    counts = groups["is_over"].sum().astype(str) + " of " + groups.size().astype(str)
    table = pd.DataFrame(
        {
            "Cases clearly over the budget": counts.where(groups["repeats"].min() >= FEWEST_REPEATS, "Too few repeats"),
            "Harmed": groups["harm"].mean().map("{:.1%}".format),
            "Treated": groups["treated_share"].mean().map("{:.1%}".format),
        }
    )
    best = groups["best_gain"].sum()
    if (best > 0).all():
        table["Gain, against the best within the budget"] = (groups["gain"].sum() / best).map("{:.0%}".format)
    return table
