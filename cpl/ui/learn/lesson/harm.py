"""What harm is, why no trial sees it, and the harm budget."""

from typing import Any

import numpy as np
import streamlit as st

from cpl.charts import patients as pictures
from cpl.simulation import clinic
from cpl.ui.learn.lesson.parts import BUDGET, Quiz, has_guessed, kept

HUNDRED = clinic.patients()
WITH, WITHOUT = int(HUNDRED.with_operation.sum()), int(HUNDRED.without.sum())
BY_KIND = clinic.by_kind()


def average(picture: Any) -> str | None:
    st.write(
        f"A clinic has 100 patients with five kinds of back pain. With an operation {WITH} recover; without it, "
        f"{WITHOUT} do. A patient is **harmed** if they would recover without the operation, but not with it."
    )
    options = ("None", str(100 - WITH), "These numbers do not say")
    why = f"Move the slider. The harm changes, but it is still {WITH} against {WITHOUT} who recover."
    if not has_guessed(Quiz("How many would the operation harm?", options, 2, why)):
        totals = f"### With the operation, {WITH} recover.\n### Without it, {WITHOUT} do."
        picture.container(border=True).markdown(totals, anchors=False)
        return None
    harmed = st.slider(
        "Patients harmed, in this clinic", 0, clinic.MOST_HARMED, step=2, **kept("harmed", clinic.MOST_HARMED)
    )
    patients = clinic.patients(harmed)
    helped = patients.helped.sum()
    picture.write("Each tile is a patient. Top: with the operation. Bottom: without it. ✓ means recovery.")
    grid = pictures.grid(pictures.both_outcomes(patients), f"A hundred patients: {helped} helped and {harmed} harmed")
    picture.html(grid + pictures.legend(pictures.TRUTH_LEGEND))
    picture.markdown(f"**{helped} helped − {harmed} harmed = {helped - harmed} more recover**")
    return "A treatment can help on average and still harm many."


def two_clinics(picture: Any) -> str | None:
    st.write(
        "Two clinics each run a randomised trial. It has two groups, called **arms**: operated, and not operated. We "
        "leave luck out: the patients split perfectly evenly."
    )
    options = ("Yes", "Only with more patients", "No, at any size")
    why = "The trials match tile for tile. The clinics differ only in the grey halves, which nobody sees."
    is_revealed = has_guessed(Quiz("Can the trials tell which clinic harms more?", options, 2, why))
    shows_both = not is_revealed or st.toggle("Uncover the grey halves", **kept("uncover", False))
    for name, harmed in (("A", 0), ("B", clinic.MOST_HARMED)):
        patients = clinic.patients(harmed)
        tiles = pictures.both_outcomes(patients) if shows_both else pictures.as_a_trial_sees(patients, clinic.OPERATED)
        title = f"<b>Clinic {name}: {harmed} harmed</b>"
        picture.html(f'<div class="half">{title}{pictures.trial_grid(tiles, f"The patients of clinic {name}")}</div>')
    if not is_revealed:
        return None
    return (
        "To see harm we need both outcomes of one patient, and a trial shows one. So we plan for the worst case that "
        "fits the results: clinic B."
    )


def budget(picture: Any) -> str:
    st.write(
        f"Clinic B accepts harming at most {BUDGET}% of its patients. That share is its **harm budget, α** (alpha). "
        "Choose whom to operate on, for the largest **gain** (helped minus harmed) within the budget."
    )
    with st.container(gap="xsmall"):
        ticks = [
            st.checkbox(f"**{row.Index}**: gain {row.gain}, harm {row.harm}", **kept(row.Index, False))
            for row in BY_KIND.itertuples()
        ]
    gain, harm = BY_KIND.loc[ticks, "gain"].sum(), BY_KIND.loc[ticks, "harm"].sum()
    if harm > BUDGET:
        standing = ":red[That is over the budget.]"
    elif ticks == BY_KIND["best"].tolist():
        standing = ":green[The best choice: most gain per harm first.]"
    else:
        standing = "You can gain more."
    tiles = pictures.with_look(pictures.both_outcomes(HUNDRED), "faded", ~np.array(ticks)[clinic.KIND])
    picture.html(pictures.grid(tiles, "The patients, with those whom you do not operate on faded"))
    picture.markdown(f"**Gain {gain}, harm {harm}. {standing}**")
    return (
        "A real clinic sees no orange tiles. Yet from a randomised trial we can make this **promise**: of **all** "
        "new patients like the trial's, operated or not, at most α are harmed, on average over possible trials. "
        "One patient's own risk can be higher."
    )
