"""Steps 5 to 9: how a count in the trial becomes a promise about new patients."""

from typing import Any

import numpy as np
import streamlit as st

from cpl.charts import patients as pictures
from cpl.charts.patients import DOES_NOT, HIDDEN, RECOVERS, Tile
from cpl.simulation import clinic
from cpl.ui.learn.lesson.parts import Quiz, has_guessed, kept
from cpl.ui.session import state

HUNDRED = clinic.patients()
SEEN = pictures.as_a_trial_sees(HUNDRED, clinic.OPERATED)
MARKED = clinic.possibly_harmed()
LINE = clinic.line_up()
IN_LINE = pictures.with_look([SEEN[position] for position in LINE], "marked", MARKED[LINE])
PLACES = len(LINE) + 1  # with the newcomer
_LEGEND = {
    "possibly harmed: operated, did not recover": Tile(DOES_NOT, HIDDEN, "marked"),
    "possibly harmed: not operated, recovered": Tile(HIDDEN, RECOVERS, "marked"),
}


def possibly_harmed(picture: Any) -> str | None:
    st.write(
        "Back to the trial. A harmed patient is ✗ with the operation and ✓ without. The trial shows only half of that, "
        "but half is enough to clear many patients."
    )
    options = ("Operated, and recovered", "Not operated, and recovered", "Not operated, and did not recover")
    why = (
        "An operation might have spoiled that recovery. Likewise, someone operated who did not recover might have "
        "recovered without. Call both **possibly harmed**, and give them an orange **frame**. Nobody else can be a "
        "harmed tile."
    )
    if not has_guessed(Quiz("Which patient might be harmed if operated?", options, 1, why)):
        picture.html(pictures.trial_grid(SEEN, "The trial") + pictures.legend(pictures.TRIAL_LEGEND))
        return None
    peeks = st.toggle("Peek at the truth", **kept("peek", False))
    tiles = pictures.with_look(pictures.both_outcomes(HUNDRED) if peeks else SEEN, "marked", MARKED)
    _draw_trial(picture, tiles)
    caught = np.sum(MARKED & HUNDRED.harmed)
    picture.markdown(
        f"**{MARKED.sum()} are possibly harmed.** They include all {caught} who truly are, and {MARKED.sum() - caught} "
        "false alarms."
    )
    return "We cannot count the harmed, but we can count the possibly harmed. That count never misses anyone."


def informative_arm(picture: Any) -> str | None:
    st.write(
        "The coins make the two arms alike, so each arm alone speaks for the whole kind. If 3 in 10 of an arm have a "
        "frame, at most 3 in 10 of that kind would be harmed. That gives two ceilings, and we may use either."
    )
    options = ("The operated", "The not operated", "Both the same")
    why = (
        "Few of this kind recover without the operation, so few have a recovery to lose. For other kinds the operated "
        "arm says more. For Joint, either will do."
    )
    is_revealed = has_guessed(Quiz("In the Nerve row, which arm gives the tighter ceiling?", options, 1, why))
    tiles = pictures.with_look(SEEN, "marked", MARKED)
    if is_revealed:
        tiles = pictures.with_look(tiles, "faded", ~clinic.informative())
    _draw_trial(picture, tiles)
    if not is_revealed:
        return None
    nerve = clinic.KINDS.index("Nerve") == clinic.KIND
    operated, others = (MARKED[nerve & arm].sum() for arm in (clinic.OPERATED, ~clinic.OPERATED))
    picture.markdown(
        f"**Nerve: at most {operated} in 10 by the operated, at most {others} in 10 by the others.** Both are true, "
        "and the second says more."
    )
    st.caption(
        "We peeked here, to see the idea. In practice earlier patients' data picks the arm, because picking the "
        "smaller count afterwards would understate harm."
    )
    return f"For each kind, keep only the arm in which we expect fewer frames. That leaves {len(LINE)} patients."


def ranking(picture: Any) -> str:
    st.write(
        "Who should be operated first? We ask a **model**: a formula, fitted to earlier patients, that predicts from "
        "the scan how many recover with and without the operation. From those two it works out the benefit, and the "
        "harm at worst."
    )
    st.caption("Its predictions also pick which arm to keep.")
    st.write("A patient's **score** is benefit divided by harm. Here, with the numbers of step 4:")
    kinds = clinic.by_kind()
    scores = [f"- {row.Index}: {row.gain} ÷ {row.harm} = **{row.gain / row.harm:.2g}**" for row in kinds.itertuples()]
    st.markdown("\n".join(scores))
    text = f"The {len(LINE)} kept patients, best score first. Read it like a page. Equal scores stand in random order."
    _draw_line(picture, IN_LINE, text)
    return "The model puts patients in a line. We do not let it say how far down the line to operate."


def one_more(picture: Any) -> str | None:
    st.write(
        "The trial is over, and a **new patient** walks in, from the same crowd. Had they come a little earlier, they "
        "would have been in the trial. The model scores them like everyone else, and they join the line."
    )
    options = ("More likely", "Just as likely", "Less likely")
    framed = int(MARKED[LINE].sum())
    why = (
        f"Nothing sets the newcomer apart. Shuffle all {PLACES} like cards: the newcomer could be any one. {framed} of "
        f"the {len(LINE)} others are framed, so about {framed} in {len(LINE)} newcomers would be too."
    )
    question = "Before their scan: is the newcomer likelier than the others to be a framed tile?"
    if not has_guessed(Quiz(question, options, 1, why)):
        text = (
            "Imagine the newcomer in the arm that we kept. If the operation would harm them, they would have a frame."
        )
        _draw_line(picture, IN_LINE, text)
        return None
    arrivals = state.choices().get("lesson:arrivals", 0)
    text = "This newcomer (★) landed here. The next could land anywhere."
    _draw_line(picture, IN_LINE, text, newcomer=clinic.arrival(arrivals))
    another = state.callback("arrival", lambda: state.choices().update({"lesson:arrivals": arrivals + 1}))
    picture.button("Another newcomer instead", key="arrival_button", on_click=another, icon=":material/casino:")
    return (
        "A new patient is just one more like those in the line. That is why counting the line says something about "
        "them."
    )


def promise(picture: Any) -> str:
    percent = picture.slider(
        "Harm budget (α)", 2, clinic.LARGEST_PERCENT, step=2, format="%d%%", **kept("alpha", round(100 * clinic.ALPHA))
    )
    before = clinic.cut_off(percent / 100)
    counted = int(MARKED[LINE[:before]].sum())
    allowed = counted + 1
    tiles = pictures.with_look(IN_LINE, "chosen", np.arange(len(LINE)) < before)
    caption = "The policy: operate on a newcomer (★) whose score puts them in the blue stretch."
    _draw_line(picture, tiles, caption, newcomer=before // 2)
    st.write(
        "We colour the front of the line **blue**, and operate on newcomers who land there. To be harmed, a newcomer "
        "must be blue **and** framed. How far may the blue go?"
    )
    st.markdown(
        f"1. {percent}% of the {PLACES} cards allows **{allowed}** that are both blue and framed.\n"
        "2. Keep one of those for the newcomer, whose tile we cannot see.\n"
        f"3. That leaves **{counted}**, so the blue stops just before frame number {allowed}."
    )
    st.write(
        f"The newcomer could be any of the {PLACES} cards, and at most {allowed} are blue and framed: "
        f"**{allowed} in {PLACES} = {allowed / PLACES:.1%}**. The shuffle also decides which {len(LINE)} cards were "
        "the trial. So this is an average over trials, and yours may do better or worse."
    )
    return (
        "Of all new patients, operated or not, at most α are harmed, on average over trials. The count keeps the "
        "promise."
    )


def _draw_trial(picture: Any, tiles: list[Tile]) -> None:
    picture.html(pictures.trial_grid(tiles, "The trial, with the possibly harmed framed") + pictures.legend(_LEGEND))


def _draw_line(picture: Any, tiles: list[Tile], caption: str, newcomer: int | None = None) -> None:
    """Draw the ranked patients, with the newcomer, if any, at position `newcomer`."""
    kind = clinic.KIND[LINE]
    if newcomer is not None:
        tiles = [*tiles[:newcomer], Tile("★", HIDDEN, "newcomer"), *tiles[newcomer:]]
        kind = np.insert(kind, newcomer, kind[newcomer])
    picture.write(caption)
    picture.html(pictures.grid(tiles, "The line of patients", kind) + pictures.legend(_LEGEND))
