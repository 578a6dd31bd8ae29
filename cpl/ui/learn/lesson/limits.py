"""What a poor model costs, one trial's luck, and a feature from after treatment."""

from typing import Any

import streamlit as st

from cpl.charts import lesson as charts
from cpl.charts import patients as pictures
from cpl.charts.lesson import Bar
from cpl.simulation import clinic, lesson
from cpl.simulation.clinic import ALPHA
from cpl.ui.learn.lesson.parts import Quiz, budget_slider, has_guessed, kept

SKILLS = {"Perfect": 1.0, "Muddled": 0.2, "Random": 0.0, "Backwards": -1.0}
TRIAL_SIZES = (100, 300, 1000)  # half of the patients are in their informative arm
_AVERAGE = f"Average of {lesson.TRIALS:,} simulated trials"
_LAST_LINE = "lesson:last_line"

# Simulated, and never changed, so all visitors share one copy. Those who ask at once wait for a single run.
_repeat_trial = st.cache_resource(show_spinner=False)(lesson.repeat_trial)


def poor_model(picture: Any) -> str:
    st.write(
        "Scramble the model's order, and watch the bars. In any order, the blue stops at the same count of frames, so "
        "the harm stays. But a poor order spends those frames on patients who gain little."
    )
    st.write("Then try a smaller budget. It allows fewer frames, so harm and gain both fall.")
    skill = SKILLS[st.radio("**The order is**", list(SKILLS), horizontal=True, **kept("skill", "Perfect"))]
    alpha = budget_slider("scrambled_alpha")
    line = clinic.line_up(skill)
    picture.html(pictures.line(line, clinic.cut_off(line, alpha), previous=st.session_state.get(_LAST_LINE)))
    st.session_state[_LAST_LINE] = line
    policies, at_the_start = _repeat_trial(alpha, skill), _repeat_trial(ALPHA, SKILLS["Perfect"])
    harm = Bar("Harmed", policies.harm.mean(), "harm", alpha, "α")
    gain = Bar("Gain", policies.gain.mean(), "gain", at_the_start.gain.mean(), f"perfect, at {ALPHA:.0%}")
    picture.html(charts.bars(f"{_AVERAGE}, among new patients", [harm, gain]))
    return (
        "However poor the model, the promise holds, and only gain is lost. **This needs a randomised trial.** Without "
        "one, poor models can break the promise, as [the lab shows](simulation_lab?experiment=robustness)."
    )


def one_trial(picture: Any) -> str | None:
    st.write("The promise is an average over trials. By luck, your trial may show too few frames, and go too far.")
    options = ("Never", "Rarely", "Nearly half of the time")
    why = "The average is close to α, so trials fall on both sides."
    if not has_guessed(Quiz("In clinic B, how often does one trial lead to harm over α?", options, 2, why)):
        return None
    size = st.radio("Patients in the trial", TRIAL_SIZES, horizontal=True, **kept("size", TRIAL_SIZES[0]))
    is_confident = st.toggle("Stop earlier: within α in at least 9 trials of 10", **kept("confident", False))
    policies = _repeat_trial(line_length=size // 2, is_confident=is_confident)
    picture.html(charts.spread(policies.harm, ALPHA))
    picture.markdown(
        f"**{(policies.harm > ALPHA).mean():.0%}** of trials exceed α. The average gain is "
        f"**{policies.gain.mean():.1%}**."
    )
    return "More patients make an overshoot small. Stopping earlier makes it rare, but costs gain."


def late_feature(picture: Any) -> str | None:
    st.write(
        "What a model knows about a patient is called a **feature**. Let us add one: walking well at a check-up, a "
        "month **after** treatment."
    )
    options = ("It still holds", "It breaks")
    why = (
        "The check-up gives away who recovered, so the model can keep framed patients out of the line. Newcomers have "
        "had no check-up yet, so for them the blue runs too far."
    )
    is_revealed = has_guessed(Quiz("What happens to the promise?", options, 1, why))
    uses_check_up = is_revealed and st.toggle("Use the check-up", **kept("late", True))
    line = lesson.line_with_check_up() if uses_check_up else clinic.line_up()
    picture.html(pictures.line(line, clinic.cut_off(line, ALPHA)))
    policies = _repeat_trial(uses_check_up=uses_check_up)
    counted = Bar("The count says", policies.counted.mean(), "counted")
    st.html(charts.bars(_AVERAGE, [counted, Bar("Truly harmed", policies.harm.mean(), "harm", ALPHA, "α")]))
    if not is_revealed:
        return None
    return "Use only features that were known before treatment."
