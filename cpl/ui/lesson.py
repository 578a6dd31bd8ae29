"""The six steps of the Learn page. Each draws one control and one picture, and returns its sentence to take away."""

from collections.abc import Callable
from typing import Any

import streamlit as st

from cpl.charts import lesson as charts
from cpl.simulation import lesson
from cpl.ui import shell

# Simulated, so all visitors may share it.
_repeat_study = st.cache_data(show_spinner="Repeating the study")(lesson.repeat_study)


def _slider(label: str, low: int, high: int, start: int, hint: str, step: int = 1, unit: str = "%%") -> Any:
    return st.slider(
        label, low, high, start, step, f"%d{unit}", f"lesson:{label}", hint, width=520, persist_state="session"
    )


def _average() -> str:
    st.write("Sixty of these 100 people do well only if treated. Some others do well only if left alone.")
    harmed = _slider("People harmed", 0, 40, 40, "They would have done well without the treatment.", unit="")
    shell.chart(charts.grid(lesson.hundred(60, harmed)), "A hundred people: helped, harmed and unaffected")
    return f"An A/B test reports a gain of {60 - harmed} points, and says nothing of the {harmed} people harmed."


def _unseen() -> str:
    st.write("Nobody is seen both treated and untreated. Change how a person's two outcomes relate.")
    hint = "At 0%, whoever does well untreated also does well treated. At 100%, none of them does."
    people = lesson.same_trial(_slider("How opposed the two outcomes are", 0, 100, 50, hint, 5) / 100)
    shell.chart(charts.grid(people), "A hundred people who all give the same trial result")
    low, high = lesson.harm_range()
    return (
        f"The trial always shows {people['helped'] + people['good']}% good if treated and "
        f"{people['harmed'] + people['good']}% if not, while harm runs from {low}% to {high}%: so we guard "
        "against the upper bound."
    )


def _budget() -> str:
    st.write("Each mark is a person. Treating them spends their chance of harm from the budget.")
    people, totals = lesson.spend(
        _slider("Harm budget (α)", 1, 20, 5, "The share of everyone that may be harmed.") / 100
    )
    shell.chart(charts.budget(people), "Who is treated under each of the two scores")
    welfare, power = totals.loc["welfare"], totals.loc["power"]
    return (
        f"On one budget, benefit per unit of harm treats {welfare['treated']:.0%} and gains "
        f"{100 * welfare['gain']:.1f} "
        f"points; least harm first treats {power['treated']:.0%} and gains {100 * power['gain']:.1f}."
    )


def _p_value() -> str:
    st.write(
        "Someone treated who did badly, or untreated who did well, was *possibly harmed*. For each kind of person one "
        "arm raises fewer of these false alarms; only that *informative* arm is used, so less budget is wasted."
    )
    rows, p_value = lesson.count_p_value(
        score := _slider("The new person's predicted harm", 1, 49, 35, "Their score.", 2) / 100
    )
    shell.chart(charts.counting(rows, score), "Calibration rows by score, with those that count marked")
    return (
        f"Count the possibly harmed who look at least as safe, and add the person: p = ({rows['counted'].sum()} + 1) / "
        f"({rows['selected'].sum()} + 1) = {p_value:.2%}, so any budget that large treats them."
    )


def _spoil() -> str:
    st.write("Why not trust the model, and treat until its predicted harms add up to α? Spoil the model and see.")
    noise = _slider("Noise in the model", 0, 200, 100, "Random error on the true log-odds; 100% is a spread of 1.", 25)
    means = _repeat_study(noise / 100, 150).groupby("method").mean()
    shell.chart(charts.spoiled(means, lesson.ALPHA), "True harm and gain of the threshold and of CPL")
    return (
        f"With a budget of {lesson.ALPHA:.0%}, trusting the model harms {means['harm']['threshold']:.1%} and "
        f"conformal policy learning (CPL) {means['harm']['average']:.1%}: a poor model costs CPL benefit, "
        "not its promise."
    )


def _repeat() -> str:
    st.write("Each study gives a slightly different policy. Here is the true harm of 1,000 such policies.")
    names = {"average": "On average over studies", "confident": "For this policy, with 90% confidence"}
    hint = "The stronger promise treats fewer people."
    promise = st.radio(
        "Promise", list(names), 0, names.__getitem__, "lesson:promise", hint, horizontal=True, persist_state="session"
    )
    studies = _repeat_study(0.0, 1000)
    studies = studies[studies["method"] == promise]
    shell.chart(charts.spread(studies, lesson.ALPHA), "Histogram of true harm over repeated studies")
    return (
        f"Harm averages {studies['harm'].mean():.1%} and tops α in {studies['over'].mean():.0%} of these studies, "
        f"for a gain of {100 * studies['gain'].mean():.0f} points: surer promises cost benefit."
    )


STEPS: list[tuple[str, Callable[[], str]]] = [
    ("A good average can hide harm", _average),
    ("An experiment cannot see harm", _unseen),
    ("α is a budget", _budget),
    ("One person's p-value", _p_value),
    ("Spoil the model", _spoil),
    ("Repeat the study", _repeat),
]
