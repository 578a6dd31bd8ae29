"""Judge a run: which methods keep the budget, and how much they gain."""

import pandas as pd
from scipy.special import stdtrit

from cpl.simulation.experiments import TITLES
from cpl.simulation.methods import METHODS, REGIMES
from cpl.text.phrases import capitalised, counted

FEWEST_REPEATS = 5  # with fewer, the spread of the repeats is itself too uncertain to judge by
CASE = ["world", "observational", "q", "beta", "rows", "model"]  # the columns of a summary that tell cases apart


def is_over(summary: pd.DataFrame) -> pd.Series:
    """Whether mean harm is above α beyond simulation noise, by a one-sided t-test at 2.5%."""
    margin = stdtrit(summary["repeats"] - 1, 0.975) * summary["harm_se"]
    return (summary["harm"] - margin > summary["alpha"] + 1e-9) & (summary["repeats"] >= FEWEST_REPEATS)


def judged(summary: pd.DataFrame) -> pd.DataFrame:
    """The summary without the oracles, adding `title`, `is_over` and, if known, the case's `best_gain`."""
    best = summary.loc[summary["method"] == "oracle_welfare", [*CASE, "gain"]].rename(columns={"gain": "best_gain"})
    cases = summary[~summary["method"].str.startswith("oracle")].merge(best, how="left", on=CASE)
    # The propensity is capped, so several β give one world, and the very same studies. They count once.
    cases = cases.drop_duplicates(cases.columns.drop("beta").tolist())
    cases = cases.sort_values("method", key=lambda methods: methods.map(list(METHODS).index), kind="stable")
    regime = cases["model"].map(lambda model: f" ({TITLES[model].lower()})" if model in REGIMES else "")
    return cases.assign(title=cases["method"].map(METHODS) + regime, is_over=is_over(cases))


def headline(cases: pd.DataFrame) -> str:
    """A sentence on which methods broke the budget. `cases` is from `judged`."""
    if cases["repeats"].min() < FEWEST_REPEATS:
        return f"Every case needs {FEWEST_REPEATS} repeats before anything can be concluded."
    is_cpl = cases["method"].str.startswith("cpl")
    if cases["model"].isin(REGIMES).any():
        contender = "with " + cases["model"].map(TITLES).str.lower() + ", CPL"
    else:
        contender = cases["title"].map(lambda title: title[0].lower() + title[1:]).mask(is_cpl, "CPL")
    # CPL counts as over in a case if any of its variants is.
    over_by_case = cases.groupby([contender.rename("contender"), *CASE], sort=False)["is_over"].any()
    counts = over_by_case.groupby("contender", sort=False).agg(over="sum", cases="size")
    (name, over, total), *others = counts.sort_values("over", ascending=False, kind="stable").itertuples()
    if not over:
        return f"No method broke the budget beyond simulation noise, in {counted(total, 'case')}."
    clauses = [f"{name} broke the budget in {over} of {counted(total, 'case')}"]
    clauses += [f"{other} in {other_over or 'none'}" for other, other_over, _ in others]
    return capitalised("; ".join(clauses)) + "."


def gains(cases: pd.DataFrame) -> str:
    """A sentence on the gains of the methods that kept the budget. Empty if there is nothing to compare."""
    by_method = cases.groupby("title").agg(over=("is_over", "any"), gain=("gain", "sum"), best=("best_gain", "sum"))
    kept = by_method[~by_method["over"] & (by_method["best"] > 0)]
    if kept.empty or cases["repeats"].min() < FEWEST_REPEATS:
        return ""
    shares = (kept["gain"] / kept["best"]).sort_values(ascending=False)
    listed = "; ".join(f"{share:.0%} for “{title}”" for title, share in shares.items())
    return f"Share of the best possible gain, for the methods not seen to break the budget: {listed}."
