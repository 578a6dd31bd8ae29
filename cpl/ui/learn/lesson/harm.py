"""Steps 1 to 4: what harm is, why no trial sees it, and the harm budget."""

from typing import Any

import numpy as np
import streamlit as st

from cpl.charts import patients as pictures
from cpl.simulation import clinic
from cpl.ui.learn.lesson.parts import PROMISE, Quiz, has_guessed, kept
from cpl.ui.session import state

HUNDRED = clinic.patients()
WITH, WITHOUT = int(HUNDRED.with_operation.sum()), int(HUNDRED.without.sum())
BUDGET = round(100 * clinic.ALPHA)
_TILES = "Each tile is one patient. Top: with the operation. Bottom: without it. ✓ recovers, ✗ does not."


def average(picture: Any) -> str | None:
    st.write(
        "A clinic has 100 patients with back pain. A scan sorts them into five kinds. If all have an operation, "
        f"{WITH} recover. If none does, {WITHOUT} recover. Call a patient **harmed** if they would recover without the "
        "operation, but not with it."
    )
    options = ("None: it helps", f"{100 - WITH}: all who do not recover with it", "These numbers do not say")
    why = (
        f"The totals allow anything from 0 to {100 - WITH}; how each kind fares narrows that to 0 to "
        f"{clinic.MOST_HARMED}. Move the slider, and watch the totals."
    )
    if not has_guessed(Quiz("How many would the operation harm?", options, 2, why)):
        totals = f"### With the operation, {WITH} recover.\n### Without it, {WITHOUT} do."
        picture.container(border=True).markdown(totals, anchors=False)
        return None
    harmed = picture.slider("Patients harmed", 0, clinic.MOST_HARMED, step=2, **kept("harmed", clinic.MOST_HARMED))
    patients = clinic.patients(harmed)
    _draw_truth(picture, patients)
    helped, gain = patients.helped.sum(), patients.with_operation.sum() - patients.without.sum()
    picture.markdown(f"**{helped} helped − {harmed} harmed = {gain} more recover**, wherever the slider stands.")
    return "A treatment can help on average and still harm many. The average does not say how many."


def trial(picture: Any) -> str | None:
    st.write(
        "Here are the same 100 patients, with both of each one's possible outcomes. Only a simulation can show both. "
        "Now run a **trial**: for each patient, a coin decides whether they are operated."
    )
    tosses = state.choices().get("lesson:tosses", 0)
    toss = state.callback("toss", lambda: state.choices().update({"lesson:tosses": tosses + 1}))
    st.button("Toss again" if tosses else "Toss the coins", key="toss", on_click=toss, icon=":material/casino:")
    if not tosses:
        _draw_truth(picture, HUNDRED)
        return None
    operated = clinic.coins(tosses)
    recovered = HUNDRED.seen(operated)
    seen = pictures.grid(
        pictures.as_a_trial_sees(HUNDRED, operated), "A hundred patients, each with one outcome hidden"
    )
    picture.html(seen + pictures.legend(pictures.TRIAL_LEGEND))
    st.write(
        f"The coins made two groups, called **arms**. Of the {operated.sum()} operated, "
        f"{recovered[operated].mean():.0%} recovered; of the {(~operated).sum()} others, "
        f"{recovered[~operated].mean():.0%}. Give or take luck, that finds the true {WITH}% and {WITHOUT}%. Now try to "
        f"find the {HUNDRED.harmed.sum()} orange tiles."
    )
    return "Harm takes two outcomes of one patient, and a trial only ever sees one. So harm is never seen."


def two_clinics(picture: Any) -> str | None:
    st.write(
        "Take two versions of our 100 patients. In clinic A the operation harms nobody. In clinic B it harms "
        f"{clinic.MOST_HARMED}. Each runs a trial. To keep luck out of it, let the coins fall perfectly evenly; the "
        "operated stand on the left."
    )
    options = ("Yes, clinic B's trial looks worse", "Only with many more patients", "No, at any size")
    why = "The two trials match tile for tile. The clinics differ only in the halves that the coins hide."
    is_revealed = has_guessed(Quiz("Can the trials tell the clinics apart?", options, 2, why))
    only_the_seen = is_revealed and st.toggle("Hide what a trial cannot see", **kept("hide", True))
    for name, harmed in (("A", 0), ("B", clinic.MOST_HARMED)):
        patients = clinic.patients(harmed)
        tiles = (
            pictures.as_a_trial_sees(patients, clinic.OPERATED) if only_the_seen else pictures.both_outcomes(patients)
        )
        title = f"<b>Clinic {name}: {harmed} harmed</b>"
        picture.html(f'<div class="half">{title}{pictures.trial_grid(tiles, f"The patients of clinic {name}")}</div>')
    if not is_revealed:
        return None
    return "Clinic B is the worst case that fits these results. No trial can rule it out, so we plan for it."


def budget(picture: Any) -> str | None:
    kinds = clinic.by_kind()
    st.write(
        f"The clinic accepts that at most {BUDGET} of its 100 patients are harmed. That share is its **harm budget, "
        f"α** (alpha): {BUDGET}%. You choose the **policy**: the rule for whom to operate. Get as many more as you can "
        "to recover, within the budget."
    )
    st.caption("Each kind has 20 patients. “At worst” is its orange tiles in clinic B.")
    with st.container(gap="xsmall"):
        ticks = [
            st.checkbox(
                f"**{row.Index}**: {row.gain} more recover, at worst {row.harm} harmed", **kept(row.Index, False)
            )
            for row in kinds.itertuples()
        ]
    gain, harm = kinds.loc[ticks, "gain"].sum(), kinds.loc[ticks, "harm"].sum()
    standing = ":red[over the budget]" if harm > BUDGET else "within the budget"
    picture.markdown(f"**Your policy: {gain} more recover; at worst {harm} are harmed, {standing} of {BUDGET}.**")
    tiles = pictures.with_look(pictures.both_outcomes(HUNDRED), "faded", ~np.array(ticks)[clinic.KIND])
    picture.html(pictures.grid(tiles, "The patients, with those whom you do not operate faded"))
    if not st.toggle("Show the best choice", **kept("best", False)):
        return None
    best = kinds[kinds["best"]]
    st.markdown(
        f"**Best: {', '.join(best.index)}**, the kinds with the most benefit per harm. That keeps {best['gain'].sum()} "
        f"of the {kinds['gain'].sum()} extra recoveries, and cuts harm from {kinds['harm'].sum()} to "
        f"{best['harm'].sum()}."
    )
    picture.write(
        "A real clinic sees no orange tiles. It must learn its policy from a trial, and use it on new patients. The "
        "next steps show how, with this promise:"
    )
    return PROMISE


def _draw_truth(picture: Any, patients: clinic.Patients) -> None:
    alt = f"A hundred patients: {patients.helped.sum()} helped and {patients.harmed.sum()} harmed"
    picture.markdown(f":small[{_TILES}]")
    picture.html(pictures.grid(pictures.both_outcomes(patients), alt) + pictures.legend(pictures.TRUTH_LEGEND))
