"""The one sidebar of settings."""

from collections.abc import Iterable
from dataclasses import replace
from functools import partial
from typing import Any

import streamlit as st

from cpl.analysis.answer import SCORE_NAMES
from cpl.analysis.evaluation import FitOptions
from cpl.analysis.hidden_bias import CHARTED
from cpl.analysis.outlook import share_in_words
from cpl.analysis.result import Result
from cpl.analysis.units import Units
from cpl.files.wording import counted, setting_in_words
from cpl.models.learners import CLASSIFIERS, MODELS
from cpl.policy.folds import MANY_ROWS
from cpl.policy.promise import GUARANTEE_NAMES, percent
from cpl.policy.question import Question
from cpl.study.study import Study
from cpl.ui.settings import DEFAULTS, RANGES
from cpl.ui.shell import md
from cpl.ui.state import bound, choices, dataset, kept, setting

ALPHAS = [  # in percent, in steps that grow
    *(tenths / 10 for tenths in range(1, 10)),
    *(halves / 2 for halves in range(2, 20)),
    *(float(whole) for whole in range(10, 51)),
]
_MODEL_NAMES = {
    "auto": "Automatic",
    "logistic": "Logistic regression",
    "forest": "Random forest",
    "boosting": "Boosted trees",
    "causal_forest": "Causal forest",
}
_FITTING_NAMES = {"cross": "Every row: steadier", "split": "Separate folds: as in the paper"}
_ESTIMATOR_NAMES = {"adjusted": "Adjusted: less noisy", "paper": "The paper's"}
_HELP = {
    "alpha_percent": "The largest share of people that the policy may make worse off than if left untreated.",
    "score": "Who goes first. Most benefit: the most predicted benefit per unit of harm, and nobody without benefit. "
    "Most people: the least predicted harm, even where no benefit is predicted.",
    "model": "Predicts each person's outcome with and without treatment. A better model does more good within the same "
    "budget. Changing it refits. Do not pick it by the result: that voids the promise.",
    "guarantee": "On average: over repeated studies; this one policy may be above α. For this policy: it is within α "
    "with the stated confidence. Among those we treat: α is a share of the treated, not of everyone.",
    "confidence_percent": "How sure you want to be that this one policy is within α.",
    "capacity_percent": "Treat at most this share of people, best scores first. 100% is no limit.",
    "break_ties": "People with equal scores are treated all or none. This orders them at random instead, so more of "
    "the budget is used, but equal people may get different decisions.",
    "hidden_bias": "Keep the promise even if something unmeasured changed the odds of treatment by up to this factor. "
    "1 assumes that nothing did. The more you allow for, the fewer are treated.",
    "cost": "Nobody gets a treatment whose predicted benefit is not above its cost.",
    "fitting": "Every row: each one both trains and calibrates, so the answer depends far less on the seed, but the "
    "promise is approximate. Separate folds: one random split, whose promise can be exact. Changing it refits.",
    "estimator": "Adjusted estimates use the models to take out noise, and in a randomised trial stay unbiased even if "
    "the models are wrong. The paper's are plain means within each arm; it has none for observational data, where "
    "the models correct those means. Neither changes who is treated.",
    "test_percent": "Rows kept aside to measure harm and welfare.",
    "calibration_percent": "Rows that set the cut-off. The rows left over train the models.",
    "propensity_model": "Estimates who tends to be treated in observational data, and how a target population differs.",
    "components": "How many principal components stand in for the embedding columns.",
    "seed": "Fixes the random folds. Trying seeds until the result pleases voids the promise.",
}


def _kept(key: str) -> dict[str, Any]:
    return kept(key, DEFAULTS[key], _HELP[key])


def _slider_of(label: str, key: str, usual: Iterable[float], form: str) -> None:
    """A link, a set-up or a remedy may have set a value between the usual ones."""
    st.select_slider(label, sorted({*usual, setting(key)}), format_func=form.format, **_kept(key))


def draw() -> Any:
    """Draw the controls. Returns the place where `show_costs` can write once there is a result."""
    with st.sidebar:
        _slider_of("Harm budget (α)", "alpha_percent", ALPHAS, "{:g}%")
        st.selectbox("Score", list(SCORE_NAMES), format_func=SCORE_NAMES.__getitem__, **_kept("score"))
        st.selectbox("Model", MODELS, format_func=_MODEL_NAMES.__getitem__, **_kept("model"))
        _draw_costs()
        if _is_observational():
            _slider_of("Hidden confounding (Γ)", "hidden_bias", CHARTED, "{:g}")
        _draw_fitting()
        _draw_promise()
        costs_place = st.container()
        with st.expander("Advanced"):
            _draw_advanced()
    return costs_place


def draw_alpha_for_narrow_screens() -> None:
    alpha = setting("alpha_percent")
    widget = bound("narrow_alpha", alpha, lambda chosen: choices().update(alpha_percent=chosen))
    with st.container(key="narrow"):
        st.select_slider("Harm budget (α)", sorted({*ALPHAS, alpha}), format_func="{:g}%".format, **widget)


def describe(result: Result) -> str:
    """The settings behind a result, in a line. Those that few change are named only if they were."""
    question, options = result.question, result.analysis.options
    parts = [
        f"α = {percent(question.alpha)}",
        SCORE_NAMES[question.score],
        _MODEL_NAMES[str(options.model)],
        GUARANTEE_NAMES[question.guarantee].format(confidence=percent(question.confidence)),
        "every row" if options.is_cross else "separate folds",
        counted(len(result.analysis.study.features), "feature"),
    ]
    rarer = ("capacity_percent", "break_ties", "hidden_bias", "estimator", "test_percent", "calibration_percent")
    for key in (*rarer, "propensity_model", "components", "seed"):
        if setting(key) != DEFAULTS[key]:
            parts.append(f"{key.replace('_', ' ')} {setting(key)}")
    if question.cost:
        parts.append(f"cost {setting_in_words(question.cost)}")
    if group := result.analysis.study.roles.group:
        parts.append(f"in each group of '{group}'")
    return ", ".join(parts)


def _study() -> Study | None:
    data = dataset()
    return None if data is None else data.study


def _is_observational() -> bool:
    study = _study()
    return study is not None and study.roles.propensity == "estimate"


def _draw_costs() -> None:
    """One treatment with a yes-or-no outcome has no control for a cost, unless a set-up brought one."""
    data, study = dataset(), _study()
    if data is None or study is None or not (study.has_several_treatments or study.roles.benefit or _costs()):
        return
    units = Units.of(study)
    scale = 100 if units.is_share else 1

    def record(arm: str, amount: float) -> None:
        data.costs[arm] = round(amount / 100, 12) if units.is_share else amount

    with st.expander("Cost per treatment", expanded=bool(_costs())):
        st.caption(md("In percentage points of gain." if units.is_share else f"In the units of '{units.name}'."))
        for arm in study.arm_labels[1:]:
            widget = bound(
                data.key(f"cost:{arm}"), scale * data.costs.get(arm, 0.0), partial(record, arm), _HELP["cost"]
            )
            st.number_input(md(f"Cost of {study.words.arms[arm][:40]}"), 0.0, step=0.1, format="%g", **widget)


def _costs() -> float | dict[str, float]:
    data, study = dataset(), _study()
    if data is None or study is None:
        return 0.0
    amounts = {arm: data.costs.get(arm, 0.0) for arm in study.arm_labels[1:]}
    return amounts if study.has_several_treatments and any(amounts.values()) else amounts[study.arm_labels[1]]


def _draw_fitting() -> None:
    widget = bound("fitting", fitting(), lambda chosen: choices().update(fitting=chosen), _HELP["fitting"])
    st.radio("Rows", list(_FITTING_NAMES), format_func=_FITTING_NAMES.__getitem__, **widget)


def fitting() -> str:
    """The visitor's choice or, until there is one, every row for all but large studies."""
    if setting("fitting"):
        return setting("fitting")
    data = dataset()
    if data is None:
        return "cross"
    rows = len(data.table.raw) if data.study is None else len(data.study.rows)
    return "cross" if rows < MANY_ROWS else "split"


def _draw_promise() -> None:
    names = {guarantee: name.format(confidence="high") for guarantee, name in GUARANTEE_NAMES.items()}
    st.radio("Promise", list(names), format_func=names.__getitem__, **_kept("guarantee"))
    if setting("guarantee") == "confident":
        _slider_of("Confidence", "confidence_percent", [80.0, 90.0, 95.0, 99.0], "{:g}%")


def _draw_advanced() -> None:
    st.slider("Capacity", *RANGES["capacity_percent"], format="%d%%", **_kept("capacity_percent"))
    st.toggle("Break ties at random", **_kept("break_ties"))
    st.selectbox("Estimates", list(_ESTIMATOR_NAMES), format_func=_ESTIMATOR_NAMES.__getitem__, **_kept("estimator"))
    if fitting() == "split":
        st.slider("Test fold", *RANGES["test_percent"], format="%d%%", **_kept("test_percent"))
        st.slider("Calibration fold", *RANGES["calibration_percent"], format="%d%%", **_kept("calibration_percent"))
    st.selectbox("Propensity model", CLASSIFIERS, format_func=_MODEL_NAMES.__getitem__, **_kept("propensity_model"))
    st.number_input("Embedding components", *RANGES["components"], **_kept("components"))
    st.number_input("Seed", *RANGES["seed"], **_kept("seed"))


def show_costs(place: Any, result: Result) -> None:
    confidence = percent(setting("confidence_percent") / 100)
    lines = ["Share treated under each promise"]
    for guarantee, share in result.promise_costs.items():
        promise = GUARANTEE_NAMES[guarantee].format(confidence=confidence)
        treated = "not available" if share is None else share_in_words(share)
        lines.append(f"{promise}: **{treated}**")
    place.caption("  \n".join(lines))


def question() -> Question:
    capacity_percent = setting("capacity_percent")
    return Question(
        alpha=round(setting("alpha_percent") / 100, 8),
        score=setting("score"),
        guarantee=setting("guarantee"),
        confidence=round(setting("confidence_percent") / 100, 8),
        capacity=None if capacity_percent == 100 else capacity_percent / 100,
        break_ties=setting("break_ties"),
        cost=_costs(),
        hidden_bias=setting("hidden_bias") if _is_observational() else 1.0,
    )


def fit_options() -> FitOptions:
    """The settings that need a refit, which the choice of estimates does not."""
    options = FitOptions(
        model=setting("model"),
        seed=setting("seed"),
        propensity_model=setting("propensity_model"),
        components=setting("components"),
        fitting=fitting(),
    )
    if options.is_cross:
        return options
    # The sidebar gives both folds as shares of all rows; `calibration_share` is of those outside the test fold.
    test_percent = setting("test_percent")
    calibration_share = setting("calibration_percent") / (100 - test_percent)
    return replace(options, test_share=test_percent / 100, calibration_share=calibration_share)


def options_with_estimator() -> FitOptions:
    return replace(fit_options(), estimator=setting("estimator"))
