"""The sidebar's controls, and the `Question` and `FitOptions` that they set."""

from functools import partial
from typing import Any, NamedTuple

import streamlit as st

from cpl.analysis.measuring.hidden_bias import CHARTED
from cpl.analysis.measuring.units import Units
from cpl.analysis.result import Result
from cpl.analysis.wording.rules import decider_in_words
from cpl.settings import SETTINGS, FitOptions, Question
from cpl.settings.fitting import FITTINGS, MODELS
from cpl.settings.question import GUARANTEES, SCORES
from cpl.study.study import Study
from cpl.text.phrases import counted, percent, setting_in_words, share_in_words
from cpl.ui.session.sidebar_values import CONTROLS, DEFAULTS, KEYS, to_setting
from cpl.ui.session.state import bound, dataset, kept, sidebar_value
from cpl.ui.widgets import budget, decide_by
from cpl.ui.widgets.remedies import MORE_SETTINGS
from cpl.ui.widgets.shell import md

_USUAL_VALUES = {"confidence": [80.0, 90.0, 95.0, 99.0], "hidden_bias": CHARTED}  # sliders' stops
_COST_HINT = "Nobody gets a treatment whose predicted benefit is not above its cost."
_ONLY_FOR_A_SPLIT = ("test_share", "calibration_share")


class Places(NamedTuple):
    """Where `show_result` writes."""

    budget: Any
    promise_costs: Any | None  # None while the further settings are folded away


def draw() -> Places:
    with st.sidebar:
        data, study = dataset(), _study()
        budget_place = budget.draw_slider("sidebar", study)
        for name in ("score", "model"):
            _draw_control(name)
        decider = decide_by.draw(data, study) if data and study else None
        more = st.expander(MORE_SETTINGS, key="more_settings", on_change="rerun")
        with more:
            if data and study and decider == "card":
                _draw_control("card_size")
                decide_by.draw_card_exclusions(data, study)
            _draw_costs()
            if _is_observational():
                _draw_control("hidden_bias")
            _draw_promise()
            costs_place = st.container()
            st.radio(
                SETTINGS["fitting"].label, ["cross", "split"], format_func=FITTINGS.__getitem__, **_kept("fitting")
            )
            budget.draw_exact_value()
            for name, control in CONTROLS.items():
                if control.is_advanced and (sidebar_value("fitting") == "split" or name not in _ONLY_FOR_A_SPLIT):
                    _draw_control(name)
    return Places(budget_place, costs_place if more.open else None)


def show_result(places: Places, result: Result) -> None:
    budget.mark_everyone(places.budget, result)
    if places.promise_costs is not None:
        _show_promise_costs(places.promise_costs, result)
    budget.mark_everyone(budget.draw_slider("narrow", result.analysis.study), result)  # a phone folds the sidebar away


def _draw_control(name: str) -> None:
    """Draw the kind of widget that suits a setting's declaration."""
    setting, control, widget = SETTINGS[name], CONTROLS[name], _kept(name)
    if name in _USUAL_VALUES:  # a link, a set-up or a remedy may have set a value between the usual ones
        form = "{:g}%" if control.in_percent else "{:g}"
        stops = sorted({*_USUAL_VALUES[name], sidebar_value(name)})
        st.select_slider(setting.label, stops, format_func=form.format, **widget)
    elif setting.choices:
        labels = setting.choices if isinstance(setting.choices, dict) else {word: word for word in setting.choices}
        start_first = sorted(setting.choices, key=lambda choice: choice != DEFAULTS[KEYS[name]])
        st.selectbox(setting.label, start_first, format_func=labels.__getitem__, **widget)
    elif control.limits is None:
        st.toggle(setting.label, **widget)
    elif control.in_percent:
        st.slider(setting.label, *control.limits, format="%d%%", **widget)
    else:
        st.number_input(setting.label, *control.limits, **widget)


def _kept(name: str) -> dict[str, Any]:
    return kept(KEYS[name], DEFAULTS[KEYS[name]], CONTROLS[name].hint)


def describe(result: Result) -> str:
    """Describe a result's settings in one line. Advanced ones appear only if changed."""
    question, options = result.question, result.analysis.options
    parts = [
        f"α = {percent(question.alpha)}",
        SCORES[question.score],
        MODELS[str(options.model)],
        GUARANTEES[question.guarantee].format(confidence=percent(question.confidence)),
        "every row" if options.is_cross else "separate folds",
        counted(len(result.analysis.study.features), "feature"),
    ]
    for name, key in KEYS.items():
        if (CONTROLS[name].is_advanced or name == "hidden_bias") and sidebar_value(name) != DEFAULTS[key]:
            parts.append(f"{key.replace('_', ' ')} {sidebar_value(name)}")
    if question.decider != "model":
        parts.append(f"chosen {decider_in_words(question)}" + ", lowest first" * question.lowest_first)
    if question.decider == "card":
        parts.append(f"at most {question.card_size} on the card")
        parts += [f"without '{name}'" for name in question.card_exclude or ()]
    if question.cost:
        parts.append(f"cost {setting_in_words(question.cost)}")
    if group := result.analysis.design.group_column:
        parts.append(f"in each group of '{group}'")
    return ", ".join(parts)


def _study() -> Study | None:
    data = dataset()
    return None if data is None else data.study


def _is_observational() -> bool:
    study = _study()
    return study is not None and study.roles.propensity == "estimate"


def _draw_costs() -> None:
    """Draw the costs if there are several treatments, a separate benefit, or a cost from a set-up or link."""
    data, study = dataset(), _study()
    if data is None or study is None or not (study.has_several_treatments or study.roles.benefit or _costs()):
        return
    units = Units.of(study)
    scale = 100 if units.is_share else 1

    def record(arm: str, amount: float) -> None:
        data.costs[arm] = round(amount / 100, 12) if units.is_share else amount

    unit = "points of gain" if units.is_share else units.name
    for arm in study.arm_labels[1:]:
        widget = bound(data.key(f"cost:{arm}"), scale * data.costs.get(arm, 0.0), partial(record, arm), _COST_HINT)
        st.number_input(md(f"Cost of {study.words.arms[arm][:40]}, in {unit}"), 0.0, step=0.1, format="%g", **widget)


def _costs() -> float | dict[str, float]:
    data, study = dataset(), _study()
    if data is None or study is None:
        return 0.0
    amounts = {arm: data.costs.get(arm, 0.0) for arm in study.arm_labels[1:]}
    return amounts if study.has_several_treatments and any(amounts.values()) else amounts[study.arm_labels[1]]


def _draw_promise() -> None:
    names = {guarantee: name.format(confidence="high") for guarantee, name in GUARANTEES.items()}
    st.radio(SETTINGS["guarantee"].label, list(names), format_func=names.__getitem__, **_kept("guarantee"))
    if sidebar_value("guarantee") == "confident":
        _draw_control("confidence")


def _show_promise_costs(place: Any, result: Result) -> None:
    confidence = percent(result.question.confidence)
    lines = ["Share treated under each promise"]
    for guarantee, share in result.promise_costs.items():
        promise = GUARANTEES[guarantee].format(confidence=confidence)
        treated = "not available" if share is None else share_in_words(share)
        lines.append(f"{promise}: **{treated}**")
    place.caption("  \n".join(lines))


def question() -> Question:
    settings = _settings() | {"cost": _costs()}
    if not _is_observational():
        del settings["hidden_bias"]
    data, study = dataset(), _study()
    if data and study:
        settings |= decide_by.question_settings(data, study)
    if settings.get("rank_by"):
        del settings["decide_by"]
    return Question.among(settings)


def fit_options() -> FitOptions:
    settings = _settings()
    if settings["fitting"] == "cross":
        return FitOptions.among({name: value for name, value in settings.items() if name not in _ONLY_FOR_A_SPLIT})
    # The sidebar gives both folds as shares of all rows; `calibration_share` is of those outside the test fold.
    settings["calibration_share"] = sidebar_value("calibration_share") / (100 - sidebar_value("test_share"))
    return FitOptions.among(settings)


def _settings() -> dict[str, Any]:
    return {name: to_setting(name, sidebar_value(name)) for name in CONTROLS}
