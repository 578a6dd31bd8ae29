"""How a count in the trial becomes a promise about new patients."""

from typing import Any

import streamlit as st

from cpl.charts import patients as pictures
from cpl.simulation import clinic
from cpl.ui.learn.lesson.parts import Quiz, budget_slider, has_guessed, kept
from cpl.ui.session import state

HUNDRED = clinic.patients()
SEEN = pictures.as_a_trial_sees(HUNDRED, clinic.OPERATED)
MARKED = clinic.possibly_harmed()
LINE = clinic.line_up()
CARDS = len(LINE) + 1  # with the newcomer
_ARRIVALS = "lesson:arrivals"
_FRAMED_TRIAL = "The trial, with the possibly harmed framed"


def possibly_harmed(picture: Any) -> str | None:
    st.write("A harmed patient is ✗ with the operation and ✓ without. The trial shows only half of that.")
    options = ("Operated, and recovered", "Not operated, and recovered", "Not operated, and did not recover")
    why = (
        "An operation might have spoiled that recovery. Likewise, an operated patient who did not recover might have "
        "recovered without. Both are **possibly harmed**, and get an orange **frame**."
    )
    if not has_guessed(Quiz("Who might be harmed if operated on?", options, 1, why)):
        picture.html(pictures.trial_grid(SEEN, "The trial"))
        return None
    shows_both = st.toggle("Uncover the grey halves", **kept("peek", False))
    tiles = pictures.with_look(pictures.both_outcomes(HUNDRED) if shows_both else SEEN, "marked", MARKED)
    picture.html(pictures.trial_grid(tiles, _FRAMED_TRIAL))
    return "We cannot count the harmed, but we can count frames. Some are false alarms, but nobody harmed is missed."


def informative_arm(picture: Any) -> str | None:
    st.write(
        "Randomising makes the two arms alike, so each speaks for its whole row. The share of frames in either arm is "
        "a ceiling on harm."
    )
    nerve = clinic.KINDS.index("Nerve") == clinic.KIND
    operated, others = (MARKED[nerve & arm].sum() for arm in (clinic.OPERATED, ~clinic.OPERATED))
    options = ("Operated", "Not operated")
    why = f"The operated arm says at most {operated} in {clinic.PER_ARM} are harmed. The other says at most {others}."
    is_revealed = has_guessed(Quiz("In the Nerve row, which arm gives the lower ceiling?", options, 1, why))
    tiles = pictures.with_look(SEEN, "marked", MARKED)
    if is_revealed:
        tiles = pictures.with_look(tiles, "faded", ~clinic.informative())
    picture.html(pictures.trial_grid(tiles, _FRAMED_TRIAL))
    if not is_revealed:
        return None
    return (
        "For each kind, we keep one arm. Choosing by looking would favour lucky arms, so a **model** chooses: a "
        "formula, learned from earlier patients, that predicts recovery."
    )


def one_more(picture: Any) -> str | None:
    st.write(
        f"The model also lines up the {len(LINE)} kept patients, most gain per harm first. Now a **newcomer** arrives "
        "from the same population, and takes a random place among their kind. Their frame is unseen, but anyone "
        "whom the operation would harm has one."
    )
    options = ("More likely", "Just as likely", "Less likely")
    why = f"Nothing sets them apart. Of the {CARDS} cards, the newcomer could be any one."
    is_revealed = has_guessed(
        Quiz("Before we know their kind, how likely is a frame, compared with the others?", options, 1, why)
    )
    picture.caption("Read the line like a page. A longer green stripe means more gain.")
    picture.html(pictures.line(LINE, newcomer=_newcomers_place() if is_revealed else None))
    if not is_revealed:
        return None
    _offer_another_newcomer(picture)
    return "So counting frames in the line tells us about new patients."


def promise(picture: Any) -> str:
    st.write(
        "We colour the front of the line **blue**, and operate on newcomers who land there. To be harmed, a newcomer "
        "must be blue **and** framed. How far may the blue go?"
    )
    alpha = budget_slider("alpha")
    blue, place = clinic.cut_off(LINE, alpha), _newcomers_place()
    allowed = int(MARKED[LINE[:blue]].sum()) + 1
    picture.html(pictures.line(LINE, blue, newcomer=place))
    row = picture.container(horizontal=True, vertical_alignment="center")
    _offer_another_newcomer(row)
    row.markdown("**In the blue: operate.**" if place <= blue else "**Past the blue: do not operate.**")
    st.markdown(
        f"1. A budget of {alpha:.0%} allows **{allowed}** of the {CARDS} cards to be blue and framed.\n"
        "2. Reserve one for the newcomer, whose frame we cannot see.\n"
        f"3. So the blue stops just before frame number {allowed}."
    )
    st.write(
        "Until we meet them, a newcomer could be any card. So, on average over trials, at most "
        f"**{allowed} in {CARDS} = {allowed / CARDS:.1%}** of newcomers are blue and framed."
    )
    return "The model orders the line, and the count says where to stop. This is **conformal policy learning**."


def _newcomers_place() -> int:
    return clinic.arrival(state.choices().get(_ARRIVALS, 0))


def _offer_another_newcomer(place: Any) -> None:
    arrivals = state.choices().get(_ARRIVALS, 0)
    another = state.callback("arrival", lambda: state.choices().update({_ARRIVALS: arrivals + 1}))
    place.button("Another newcomer", key="arrival_button", on_click=another, icon=":material/casino:")
