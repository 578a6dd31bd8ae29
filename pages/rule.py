"""Rule page: the card, a form for one new person, and today's rule beside the policy."""

import streamlit as st

from cpl.analysis import display
from cpl.analysis.exploring.readable_rule import CAVEAT, readable_rule
from cpl.analysis.result import Result
from cpl.analysis.wording.rules import beside_the_model, lottery_in_words
from cpl.charts.points import points_chart
from cpl.charts.subgroups import importance_chart
from cpl.core.messages import InputError, Remedy
from cpl.policy.printing.page import grid_html
from cpl.ui import arrival
from cpl.ui.results import card_downloads, person_form, result_page, todays_rule
from cpl.ui.session.state import Dataset
from cpl.ui.setup import notices
from cpl.ui.widgets import decide_by, shell
from cpl.ui.widgets.shell import md


def draw_card(data: Dataset, result: Result, printable: Result) -> None:
    """`printable` is the result itself, or that of the card which could stand in for its model."""
    card = printable.card
    assert card
    is_chosen = printable is result
    with st.container(gap=None):
        st.subheader(md(card.headline if is_chosen else "The model decides. This card could stand in."), anchor=False)
        st.markdown(md(beside_the_model(printable)))
    for warning in card.warnings if is_chosen else ():
        st.warning(md(warning), icon=":material/warning:")
    card_place, form_place = st.columns([2, 1])
    with form_place, st.container(border=True, gap="xsmall"):
        if card.fields or not is_chosen:
            person = person_form.draw(data, result, first=card.scorecard.features).bands
        else:
            person = {}
            st.caption("This rule asks nothing about a person.")
    with card_place:
        with st.container(border=True):
            if not is_chosen:
                with st.container(horizontal=True, vertical_alignment="center"):
                    st.markdown(f"**{md(card.headline)}**", width="stretch")
                    if st.button("Decide by this card", type="primary"):
                        decide_by.choose(data, "decide_by", "card")
                        st.rerun()
            st.html(str(grid_html(card, person)))
        if is_chosen:
            with st.container(horizontal=True):
                card_downloads.draw(card, result_page.about(data))
            result_page.promise_line(data, result)
            for number, disparity in enumerate(result.disparities):
                if any(Remedy("exclude", [name]) in disparity.remedies for name in card.scorecard.features):
                    notices.advice(data, disparity, f"disparity:{number}")
        if card.scorecard.features:
            shell.chart(points_chart(printable), "How many people have each total or value, and who is treated")


def draw_without_a_card(data: Dataset, result: Result) -> None:
    st.subheader(md(lottery_in_words(result) or result.beside_everyone.recommendation), anchor=False)
    try:
        result.policy.card()
    except InputError as refusal:
        notices.advice(data, refusal.message, "no card")
    if result.question.decider == "lottery":
        result_page.promise_line(data, result)
        return
    tree = data.cached_for("rule", result, lambda: readable_rule(result))
    tree_place, form_place = st.columns([2, 1])
    with form_place, st.container(border=True, gap="xsmall"):
        person_form.draw(data, result, first=list(tree.importance.index))
    with tree_place:
        st.markdown(f"**The rule in plain terms.** {md(tree.sentence)} {CAVEAT}")
        result_page.table(display.rule_table(tree), "A shallow tree that describes who is treated")
        if len(tree.importance):
            shell.chart(importance_chart(tree.importance), "The features that matter most", "importance")


arrival.open_page("rule")
data, result = result_page.current("Whom to treat, as a rule to print")
with st.container():
    if result.printable:
        draw_card(data, result, result.printable)
    else:
        draw_without_a_card(data, result)
with st.container():
    for number, advice in enumerate(result.advice if result.card else ()):
        notices.advice(data, advice, f"advice:{number}")
todays_rule.draw(data, result)
shell.link("trade_off", "See what another α would buy")
