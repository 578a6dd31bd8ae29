"""How a study is fitted: the arguments of `analyse`."""

from dataclasses import dataclass
from typing import Any

from cpl.settings.base import Settings, setting
from cpl.settings.kinds import Kind, Sidebar

CLASSIFIERS = {
    "auto": "Automatic",
    "logistic": "Logistic regression",
    "forest": "Random forest",
    "boosting": "Boosted trees",
}
MODELS = CLASSIFIERS | {"causal_forest": "Causal forest"}
FITTINGS = {"split": "Separate folds: as in the paper", "cross": "Every row: steadier"}
ESTIMATORS = {"paper": "The paper's", "adjusted": "Adjusted: less noisy"}


@dataclass(frozen=True)
class FitOptions(Settings):
    model: Any = setting(
        "auto",
        Kind.MODEL,
        "Model",
        "{choices}; default: {default}",
        Sidebar(
            "Predicts each person's outcome with and without treatment. A better model does more good within the same "
            "budget. Changing it refits. Do not pick it by the result: that voids the promise.",
            is_advanced=False,
        ),
        choices=MODELS,
    )
    fitting: str = setting(
        "split",
        Kind.CHOICE,
        "Rows",
        "split (default; as in the paper) or cross (every row: steadier, approximate)",
        Sidebar(
            "Every row: each one both trains and calibrates, so the answer depends far less on the seed, but the "
            "promise is approximate. Separate folds: one random split, whose promise can be exact. Changing it refits.",
            start="cross",
            is_advanced=False,
        ),
        choices=FITTINGS,
    )
    estimator: str | None = setting(
        None,
        Kind.CHOICE,
        "Estimates",
        "{choices}; default: paper with a split, adjusted with cross",
        Sidebar(
            "Adjusted estimates use the models to take out noise, and in a randomised trial stay unbiased even if "
            "the models are wrong. The paper's are plain means within each arm; it has none for observational data, "
            "where the models correct those means. Neither changes who is treated.",
            start="adjusted",
        ),
        choices=ESTIMATORS,
        needs_refit=False,
    )
    test_share: float = setting(
        0.2,
        Kind.SHARE,
        "Test fold",
        "of all rows, with a split; default: {default}",
        Sidebar("Rows kept aside to measure harm and welfare.", (5, 40), in_percent=True, link_key="test"),
    )
    calibration_share: float = setting(
        0.5,
        Kind.SHARE,
        "Calibration fold",
        "of the rows outside the test fold; default: {default}",
        Sidebar(
            "Rows that set the cut-off. The rows left over train the models.",
            limits=(10, 55),
            in_percent=True,
            start=40,  # of all rows
            link_key="calibration",
        ),
    )
    propensity_model: Any = setting(
        "auto",
        Kind.MODEL,
        "Propensity model",
        "{choices}; default: {default}",
        Sidebar("Estimates who tends to be treated in observational data, and how a target population differs."),
        choices=CLASSIFIERS,
    )
    components: int = setting(
        20,
        Kind.WHOLE_NUMBER,
        "Embedding components",
        "of the embedding; default: {default}",
        Sidebar("How many principal components stand in for the embedding columns.", (1, 200)),
        least=1,
    )
    seed: int = setting(
        0,
        Kind.WHOLE_NUMBER,
        "Seed",
        "default: {default}",
        Sidebar("Fixes the random folds. Trying seeds until the result pleases voids the promise.", (0, 2**32 - 1)),
        least=0,
        most=2**32 - 1,
        name_in_errors="The seed (random_state)",
    )
    every_row: bool = setting(
        False, Kind.SWITCH, "", "rotate a split's folds, so that every row gets a held-out decision"
    )

    @property
    def has_own_classifier(self) -> bool:
        return not (isinstance(self.model, str) and isinstance(self.propensity_model, str))

    @property
    def is_cross(self) -> bool:
        return self.fitting == "cross"

    @property
    def chosen_estimator(self) -> str:
        return self.estimator or ("adjusted" if self.is_cross else "paper")
