"""The one sidebar of settings."""

from typing import Any

import streamlit as st

from cpl.analysis.fitting import FitOptions
from cpl.analysis.result import SCORE_NAMES, Result
from cpl.decision.promise import GUARANTEE_NAMES, percent
from cpl.decision.question import Question
from cpl.models.learners import CLASSIFIERS, MODELS
from cpl.ui.state import SETTINGS, kept, setting

ALPHAS = [k / 10 for k in range(1, 10)] + [k / 2 for k in range(2, 20)] + [float(k) for k in range(10, 51)]
_MODEL_NAMES = {
    "auto": "Automatic",
    "logistic": "Logistic regression",
    "forest": "Random forest",
    "boosting": "Boosted trees",
    "causal_forest": "Causal forest",
}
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
    "every_row": "Rotate the folds, so that each row is decided by a policy that never saw it. Fits several times.",
    "test_percent": "Rows kept aside to measure harm and welfare.",
    "calibration_percent": "Rows that set the cut-off. The rows left over train the models.",
    "propensity_model": "Estimates who tends to be treated in observational data, and how a target population differs.",
    "components": "How many principal components stand in for the embedding columns.",
    "seed": "Fixes the random split. Trying seeds until the result pleases voids the promise.",
}


def _kept(key: str) -> dict[str, Any]:
    return kept(key, SETTINGS[key], _HELP[key])


def _promise_name(guarantee: str) -> str:
    return GUARANTEE_NAMES[guarantee].format(confidence=percent(setting("confidence_percent") / 100))


def draw() -> Any:
    """Draw the controls. Returns the place where `show_costs` can write once there is a result."""
    with st.sidebar:
        st.select_slider("Harm budget (α)", ALPHAS, format_func="{:g}%".format, **_kept("alpha_percent"))
        st.selectbox("Score", list(SCORE_NAMES), format_func=SCORE_NAMES.__getitem__, **_kept("score"))
        st.selectbox("Model", MODELS, format_func=_MODEL_NAMES.__getitem__, **_kept("model"))
        names = {guarantee: name.format(confidence="high") for guarantee, name in GUARANTEE_NAMES.items()}
        st.radio("Promise", list(names), format_func=names.__getitem__, **_kept("guarantee"))
        if setting("guarantee") == "confident":
            st.select_slider(
                "Confidence", [80.0, 90.0, 95.0, 99.0], format_func="{:g}%".format, **_kept("confidence_percent")
            )
        costs = st.container()
        with st.expander("Advanced"):
            st.slider("Capacity", 1, 100, format="%d%%", **_kept("capacity_percent"))
            st.toggle("Break ties at random", **_kept("break_ties"))
            st.toggle("A decision for every row", **_kept("every_row"))
            st.slider("Test fold", 5, 40, step=5, format="%d%%", **_kept("test_percent"))
            st.slider("Calibration fold", 10, 55, step=5, format="%d%%", **_kept("calibration_percent"))
            st.selectbox(
                "Propensity model", CLASSIFIERS, format_func=_MODEL_NAMES.__getitem__, **_kept("propensity_model")
            )
            st.number_input("Embedding components", 1, 200, **_kept("components"))
            st.number_input("Seed", 0, 2**31, **_kept("seed"))
    return costs


def show_costs(place: Any, result: Result) -> None:
    lines = [
        f"{_promise_name(guarantee)}: **{'not available' if share is None else f'{share:.0%}'}**"
        for guarantee, share in result.promise_costs.items()
    ]
    place.caption("  \n".join(["Share treated under each promise", *lines]))


def question() -> Question:
    capacity = setting("capacity_percent")
    return Question(
        round(setting("alpha_percent") / 100, 6),
        setting("score"),
        setting("guarantee"),
        setting("confidence_percent") / 100,
        None if capacity == 100 else capacity / 100,
        setting("break_ties"),
    )


def fit_options() -> FitOptions:
    test = setting("test_percent")
    same = {name: setting(name) for name in ("model", "seed", "propensity_model", "components", "every_row")}
    return FitOptions(test_share=test / 100, calibration_share=setting("calibration_percent") / (100 - test), **same)
