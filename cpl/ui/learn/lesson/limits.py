"""Steps 10 to 12: a poor model, one trial's luck, and a feature from after treatment."""

from typing import Any

import streamlit as st

from cpl.charts import lesson as charts
from cpl.simulation import lesson
from cpl.simulation.clinic import ALPHA
from cpl.ui.learn.lesson.parts import Quiz, has_guessed, kept
from cpl.ui.widgets import shell

TRIALS = 1000
_QUALITIES = {0.0: "perfect", 0.25: "good", 0.5: "fair", 1.0: "poor", 2.0: "very poor"}  # noise on its log-odds
_PROMISES = {"average": "Within α on average", "confident": "Stronger: within α in about 9 trials of 10"}

# Simulated, so all visitors may share them.
_repeat_study = st.cache_data(show_spinner="Repeating the trial")(lesson.repeat_study)
_with_features = st.cache_data(show_spinner="Running the trial")(lesson.with_features)


def poor_model(picture: Any) -> str | None:
    st.write(
        "Ranking by a model and then counting is **conformal policy learning (CPL)**. Why count at all? One could "
        "trust the model, and operate until its predicted harms add up to α. Let us spoil the model, and compare the "
        "two."
    )
    options = ("It harms more than α", "It helps fewer patients", "Nothing changes")
    why = (
        "A poor model lines patients up badly, so the budget is spent on the wrong ones. But the count uses real "
        "outcomes, so on average it still stops in time."
    )
    if not has_guessed(Quiz("What happens to CPL with a poor model?", options, 1, why)):
        return None
    noise = picture.select_slider(
        "The model is", list(_QUALITIES), format_func=_QUALITIES.__getitem__, **kept("noise", 1.0)
    )
    perfect, means = (_repeat_study(level, TRIALS).groupby("method").mean() for level in (0.0, noise))
    with picture:
        shell.chart(
            charts.spoiled(means, perfect, ALPHA), "True harm and gain, when trusting the model and when counting"
        )
    st.write(
        f"On average over {TRIALS:,} trials of 600 patients like ours, trusting this model harms "
        f"{means['harm']['threshold']:.1%}. Counting with it harms {means['harm']['average']:.1%}, and brings "
        f"{100 * means['gain']['average']:.0f} more recoveries in 100, where counting with a perfect model brings "
        f"{100 * perfect['gain']['average']:.0f}."
    )
    st.caption("CPL can stop short of α, as it also skips those for whom the model predicts no benefit.")
    return "With counting, a poor model costs benefit, not safety."


def one_trial(picture: Any) -> str | None:
    st.write(
        "The promise is an average over trials. By luck, one trial counts a few too many possibly harmed and stops "
        f"early; another counts too few and goes too far. Let us run {TRIALS:,} trials, with the perfect model again, "
        "each giving its own policy."
    )
    options = ("Never", "About 1 time in 20", "Nearly half of the time")
    why = (
        "The average sits at α, so trials fall on both sides. More patients change how far a trial overshoots. The "
        "stronger promise changes how often, by stopping earlier in the line."
    )
    if not has_guessed(Quiz("How often does one trial's policy go over α?", options, 2, why)):
        return None
    rows = st.select_slider("More patients in the trial", [100, 600, 4000], **kept("rows", 600))
    promise = st.radio("The promise", list(_PROMISES), format_func=_PROMISES.__getitem__, **kept("promise", "average"))
    every_method = _repeat_study(0.0, TRIALS, rows)
    trials = every_method[every_method["method"] == promise]
    with picture:
        shell.chart(charts.spread(trials, ALPHA), "Histogram of true harm over repeated trials")
    picture.markdown(
        f"Harm averages **{trials['harm'].mean():.1%}**. It is over α in **{trials['over'].mean():.0%}** of trials, "
        f"and 19 in 20 stay under **{trials['harm'].quantile(0.95):.1%}**. On average "
        f"{100 * trials['gain'].mean():.0f} more in 100 recover."
    )
    return "More patients make an overshoot small. The stronger promise makes it rare, at some cost in benefit."


def late_feature(picture: Any) -> str | None:
    st.write(
        "What the model knows about a patient, such as the scan, is called a **feature**. The trial's file has "
        "another: whether the patient walked well at a check-up, a month **after** the coin toss. It predicts "
        "recovery very well."
    )
    options = ("It gets better", "It looks better, and fails", "Nothing: counting protects it")
    why = (
        "The model also picks which arm we count. The check-up tells it who recovered, so it can drop the framed "
        "patients, and we count too few. A new patient can only walk **before** the operation, so they are no longer "
        "one more like those counted."
    )
    if not has_guessed(Quiz("What happens to the policy if the model uses it?", options, 1, why)):
        return None
    uses_it = picture.toggle("Use the check-up as a feature", **kept("late", True))
    policy = _with_features(["scan", "walks"] if uses_it else ["scan"])
    with picture:
        figure = charts.reported_and_true(policy.reported_harm, policy.true_harm, ALPHA, is_misled=uses_it)
        shell.chart(figure, "The harm that the trial reports, and the true harm")
    picture.markdown(
        f"On average over {lesson.LATE_TRIALS} trials, the policy operates on {policy.treated:.0%} of patients. The "
        f"trial reports at most {policy.reported_harm:.1%} harmed; in truth **{policy.true_harm:.1%}** are, give or "
        f"take {100 * policy.margin:.1f} for so few trials."
    )
    return "Use only what was known before treatment. No count can make up for a feature from afterwards."
