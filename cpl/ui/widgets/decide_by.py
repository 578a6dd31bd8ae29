"""The sidebar's choice of what decides: the model, a card, a column or a lottery.

Settings that name columns belong to the open dataset, so they end with it and never reach an upload's address.
"""

from functools import partial
from typing import Any

import streamlit as st

from cpl.settings import SETTINGS
from cpl.settings.question import DECIDE_BY
from cpl.study.features import outside_the_embedding
from cpl.study.study import Study
from cpl.ui.session.sidebar_values import CONTROLS
from cpl.ui.session.state import Dataset, bound, choices, sidebar_value

_COLUMN_HINT = "A score of your own. It must not have been fitted to this study's outcomes, or picked by them."


def draw(data: Dataset, study: Study) -> str:
    """Draw the choice and the controls that name columns. Returns what was chosen."""
    settings = data.rule_settings
    chosen = "column" if settings.get("rank_by") else sidebar_value("decide_by")
    if study.has_several_treatments and chosen == "model":
        return chosen
    plain_features = outside_the_embedding(study.features, study.roles)
    numbers = [name for name in plain_features if study.table.columns[name].kind in ("number", "date")]
    numbers = list(dict.fromkeys([*numbers, *filter(None, [settings.get("rank_by")])]))
    labels = DECIDE_BY | {"column": "Column"}
    options = ["model", "card", *(["column"] if numbers else []), "lottery"]

    def record(decider: str) -> None:
        choose(data, *(("rank_by", numbers[0]) if decider == "column" else ("decide_by", decider)))

    def widget(name: str, value: Any, hint: str | None = None) -> dict[str, Any]:
        return bound(data.key(name), value, partial(choose, data, name), hint)

    choice = bound("decider", chosen, record, CONTROLS["decide_by"].hint)
    label = SETTINGS["decide_by"].label
    st.segmented_control(label, options, format_func=labels.__getitem__, required=True, width="stretch", **choice)
    if chosen == "column":
        st.selectbox(SETTINGS["rank_by"].label, numbers, **widget("rank_by", settings["rank_by"], _COLUMN_HINT))
        st.toggle(SETTINGS["lowest_first"].label, **widget("lowest_first", settings.get("lowest_first", False)))
    return chosen


def draw_card_exclusions(data: Dataset, study: Study) -> None:
    barred = question_settings(data, study)["card_exclude"]
    widget = bound(data.key("card_exclude"), barred, partial(choose, data, "card_exclude"))
    plain_features = outside_the_embedding(study.features, study.roles)
    st.multiselect(SETTINGS["card_exclude"].label, plain_features, placeholder="No feature", **widget)


def choose(data: Dataset, setting: str, value: Any) -> None:
    """Set `decide_by`, or one of `RULE_SETTINGS`. A column replaces any other choice, and the reverse."""
    if setting == "decide_by":
        choices()["decide_by"] = value
        setting, value = "rank_by", None
    elif setting == "rank_by":
        choices()["decide_by"] = "model"
    settings = data.rule_settings | {setting: value}
    if not settings.get("rank_by"):
        settings["lowest_first"] = False
    data.rule_settings = {name: value for name, value in settings.items() if value}


def question_settings(data: Dataset, study: Study) -> dict[str, Any]:
    """The dataset's settings for a `Question`. A column that is no longer a feature need not be barred."""
    barred = data.rule_settings.get("card_exclude", [])
    plain_features = outside_the_embedding(study.features, study.roles)
    return data.rule_settings | {"card_exclude": [name for name in barred if name in plain_features]}
