"""Format a result's tables and notes for the dashboard, the report and the command line."""

from typing import Any

import numpy as np
import pandas as pd

from cpl.analysis.exploring.curves import TradeOff
from cpl.analysis.exploring.readable_rule import ReadableRule
from cpl.analysis.exploring.subgroups import Subgroups
from cpl.analysis.measuring import rotation
from cpl.analysis.measuring.units import Units
from cpl.analysis.result import Result
from cpl.analysis.wording.key_figures import over_budget
from cpl.analysis.wording.rules import (
    against_your_rule,
    beside_the_model,
    decider_in_words,
    lottery_in_words,
    your_rule_note,
)
from cpl.core import Estimate
from cpl.study.study import Study
from cpl.study.words import Words
from cpl.text.phrases import any_of, capitalised, share_in_words

MAIN_POLICIES = ("cpl", "your_rule", "treat_all", "random_same_harm", "treat_none")
HIDDEN_BIAS_NOTE = (
    "Γ is the factor by which something unmeasured may have changed the odds of treatment; 1 is none. Each point is "
    "the policy that keeps the promise up to that Γ. Its gain is estimated as if nothing were hidden."
)
FRONTIER_NOTE = "Higher and further left is better. The band is the likely range."
SUBGROUP_NOTATION = (
    "A dash marks a range of values. Brackets hold 95% intervals; a group with too few clusters has none. A small "
    "group has under 20 held-out rows in an arm. Chances if untreated and if treated are the models' predictions."
)
_HELP_VERDICTS = {
    "help": "The features help",
    "worse": "The features do worse than chance",
    "unclear": "These rows cannot show that the features help",
}


def study_rates(study: Study) -> str:
    """Say what a good outcome is, and give each arm's rate of it and mean benefit."""
    control, *treatments = zip(study.words.titles, study.by_label().values(), strict=True)
    arms = dict([*treatments, control])
    rates = ", ".join(f"{arm['good_rate']:.1%} of {arm['n']:,} under '{title}'" for title, arm in arms.items())
    weighted = f", weighted by '{study.roles.weight}'" if study.roles.weight else ""
    text = f"{capitalised(study.good_meaning)}. {study.words.good_title}{weighted}: {rates}."
    if study.benefit_meaning:
        units = Units.of(study)
        means = ", ".join(units.amount(arm["benefit"]) + "%" * units.is_share for arm in arms.values())
        text += f" And {study.benefit_meaning}; its means in that order are {means}."
    return text


def study_in_brief(result: Result) -> list[str]:
    """The arms, the people and the outcome in the study's own words, and any choice of what decides."""
    study, question = result.analysis.study, result.question
    control, *treatments = study.words.titles
    if treatments == ["treatment"]:  # its label is only a code
        treatments = [f"treatment ({study.roles.treatment})"]
    people = study.population
    if study.roles.cluster:
        people += f", assigned by {study.roles.cluster}"
    parts = [f"{capitalised(any_of(treatments))} against {control}", people]
    if result.beside_everyone.is_observational:
        parts.append("not randomised")
    if not study.roles.good_name:
        parts.append(f"good: {study.good_in_brief}")
    if study.cap:
        parts.append(f"{study.roles.benefit} capped at {study.cap.value:,.6g}")
    if question.decider != "model":
        parts.append(f"chosen {decider_in_words(question)}")
    return parts


def treatment_shares(result: Result) -> str:
    """Say what share gets each of several treatments. It follows any verdict, so it must not read as advice."""
    if not (result.analysis.aim.has_several_treatments and result.treat.any()):
        return ""
    return f"The policy gives {_shares_of_treatments(result, 'cpl', '{arm} to {share}')}."


def _shares_of_treatments(result: Result, policy: str, form: str = "{arm} {share}") -> str:
    _, *treatments = zip(result.analysis.aim.titles, result.shares_by_arm(policy).values(), strict=True)
    given = [form.format(arm=arm, share=share_in_words(share)) for arm, share in treatments if share]
    return ", ".join(given) or "–"


def promise_status(result: Result) -> str:
    """The promise's status. An observational study adds its condition on hidden confounding."""
    strength = result.question.hidden_bias
    if result.promise.status == "in doubt" or not result.beside_everyone.is_observational:
        return result.promise.status
    return f"{result.promise.status}, " + ("barring hidden bias" if strength == 1 else f"if Γ is at most {strength:g}")


def if_confounded(result: Result) -> str:
    """Say how hidden confounding could raise the harm bound; empty if randomised or nobody is treated."""
    if not result.harm_if_confounded or not result.treat.any():
        return ""
    (mild, at_mild), (strong, at_strong) = result.harm_if_confounded.items()
    return (
        f"If something unmeasured changed the odds of treatment by a factor of Γ = {mild:g}, this policy's harm bound "
        f"could be {at_mild:.1%} instead of {result.estimate('harm').value:.1%}; at Γ = {strong:g}, {at_strong:.1%}."
    )


def table_note(result: Result) -> str:
    """Explain how to read `policy_table`."""
    options = result.analysis.options
    kind = "Adjusted estimates" if options.chosen_estimator == "adjusted" else "Estimates"
    rows = "every row, each decided by models that never saw it" if options.is_cross else "the test rows"
    form = "each value with its 95% interval in brackets"
    if not result.estimate("gain").has_interval:
        form = "values alone, as there are too few clusters for intervals"
    noise = "it can pass α by sampling noise"
    if options.is_cross and abs(result.estimate("harm").value / result.question.alpha - 1) < 0.1:
        noise = "these rows also set the cut, so it lies near α, and its interval says how far the true bound may be"
    study, units = result.analysis.study, result.analysis.units
    gain = "the gain is over treating nobody, in percentage points"
    if units.name is not None:
        scale = "in percentage points" if units.is_share else "in its own units"
        gain = f"{units.in_a_sentence} is over treating nobody, per person, {scale}"
    note = (
        f"{kind} on {rows}: {form}. The harm bound is an upper bound on the share of everyone made worse off; {noise}. "
        f"Welfare is the share who {study.words.good}; {gain}."
    )
    if explanation := over_budget(result.beside_everyone):
        note += f" {explanation}"
    if rotation.is_used(options):
        note += f" {rotation.TABLE_NOTE}"
    if not study.has_outcome.all():
        note += " The harm bound counts those with no outcome as possibly harmed; welfare is of those who have one."
    if study.benefit is not None and np.isnan(study.benefit).any():
        note += f" '{units.name}' is of those who have a value for it."
    if study.roles.weight:
        note += f" Every share is weighted by '{study.roles.weight}'; the counts of rows are not."
    if options.is_cross and result.question.decider == "card":
        note += " Each row was decided by a card made without it."
    return f"{note} {your_rule_note(result)}".strip()


def _share_cell(estimate: Estimate | None) -> str:
    """A share as a percentage, with its interval if it has one."""
    if estimate is None or np.isnan(estimate.value):
        return "–"
    value, _, low, high = estimate
    if low == high or np.isnan(low):
        return f"{value:.1%}"
    return f"{value:.1%} ({100 * low:.1f} to {100 * high:.1f})"


def _welfare_title(words: Words) -> str:
    return f"Welfare ({words.good_in_short})"


def policy_table(result: Result) -> pd.DataFrame:
    """A row for each policy, the `MAIN_POLICIES` first."""
    aim, units = result.analysis.aim, result.analysis.units
    duplicates = [f"treat_all:{aim.names[result.treatment_for_everyone]}"]
    if result.question.decider == "model":
        duplicates.append(f"cpl_{result.question.score}")
    rows = []
    for name in dict.fromkeys([*MAIN_POLICIES, *result.policies]):
        if name in duplicates or name not in result.policies:
            continue
        title, measures = result.policies[name]
        share = (measures["treated_share"] or Estimate(0, 0, 0, 0)).value
        row = {"Policy": title, "Treated": f"{result.treated_rows(name):,} ({share_in_words(share)})"}
        if aim.has_several_treatments:
            row["Given"] = _shares_of_treatments(result, name)
        row["Harm bound"] = _share_cell(measures["harm"])
        if result.question.guarantee == "among_treated":
            row["Harm bound among treated"] = _share_cell(measures["harm_among_treated"])
        row[_welfare_title(result.analysis.study.words)] = _share_cell(measures["welfare"])
        row[units.title] = units.shown(measures[units.gain_measure])
        if "net_gain" in measures:
            row["Less the cost"] = units.shown(measures["net_gain"])
        rows.append(row)
    return pd.DataFrame(rows)


def did_features_help(result: Result) -> str:
    if result.question.decider == "lottery":
        return "A lottery uses no feature. The model's rows show what choosing would gain."
    units = result.analysis.units
    subject = "welfare" if units.name is None else units.in_a_sentence
    if "net_gain" in result.measures:
        subject += " less the cost"
    bound = "no greater a harm bound" if result.lottery_falls_short else "the same harm bound"
    return (
        f"{_HELP_VERDICTS[result.features_help]}: against treating at random with {bound}, {subject} "
        f"changes by {units.shown(result.feature_gain)} {units.per_person}."
    )


def comparisons(result: Result) -> str:
    """Set the policy against a lottery, and against any rule of the user's."""
    return f"{did_features_help(result)} {against_your_rule(result)}".strip()


def rule_in_text(result: Result) -> str:
    """A card, a column's cut-off or a lottery's chance, for a terminal; empty if there is none."""
    if result.card is None:
        return lottery_in_words(result)
    table = result.card.table()
    lines = [
        f"  {result.card.title(feature)}: " + "; ".join(f"{band} = {points}" for _, band, points in rows.to_numpy())
        for feature, rows in table.groupby("feature", sort=False)
    ]
    grid = ["Add one number from each line.", *lines] if result.card.scorecard.lines else []
    return "\n".join([*grid, result.card.sentence, beside_the_model(result), result.card.footnote])


def subgroup_table(groups: Subgroups) -> pd.DataFrame:
    return pd.DataFrame(_subgroup_row(groups, row) for row in groups.table.to_dict("records"))


def _subgroup_row(groups: Subgroups, row: dict[str, Any]) -> dict[str, str]:
    def estimate(name: str) -> Estimate:
        return Estimate(row[name], np.nan, row[f"{name}_low"], row[f"{name}_high"])

    cells = {"Group": row["group"] + (" (small)" if row["small"] else ""), "Held-out rows": f"{row['n']:,}"}
    cells["Treated"] = share_in_words(row["treated_share"])
    cells |= {f"Given '{arm}'": share_in_words(row[f"assigned:{arm}"]) for arm in groups.treatments}
    if not groups.treatments:
        for column, arm in (("mu0", "untreated"), ("mu1", "treated")):
            cells[f"{groups.words.good_title} if {arm}"] = f"{row[column]:.0%}"
    cells["Harm bound"] = _share_cell(estimate("harm"))
    if groups.aim_measure == "gain" and not groups.treatments:
        cells[_welfare_title(groups.words)] = _share_cell(estimate("welfare"))
    title = groups.units.aim_title(groups.aim_measure)
    cells[title] = groups.units.shown(estimate(groups.aim_measure))
    return cells | {f"If all get '{arm}'": groups.units.shown(estimate(f"all:{arm}")) for arm in groups.treatments}


def curve_table(curve: TradeOff) -> pd.DataFrame:
    table = curve.table
    as_share = "{:.2%}".format
    benefit = table[curve.benefit_column].map(as_share if curve.units.is_share else curve.units.amount)
    return pd.DataFrame(
        {
            "Harm budget (α)": table["alpha"].map(as_share),
            "Share treated": table["treated_share"].map(as_share),
            curve.benefit_title: benefit,
            "Harm bound": table["harm"].map(as_share),
        }
    )


def rule_table(rule: ReadableRule) -> pd.DataFrame:
    return pd.DataFrame(
        {
            "Mostly": row.decision,
            "Who": row.who,
            "People": share_in_words(row.people),
            "Treated": share_in_words(row.treated_share),
        }
        for row in rule.leaves.itertuples()
    )


_DIAGNOSTIC_COLUMNS = {
    "arm": ("Arm", "{}"),
    "n": ("Held-out rows", "{:,}"),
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
    columns = {}
    for name, values in table.items():
        title, form = _DIAGNOSTIC_COLUMNS[name]
        columns[title] = ["–" if pd.isna(value) else form.format(value) for value in values]
    return pd.DataFrame(columns)
