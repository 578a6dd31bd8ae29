"""`ConformalPolicy`: split, fit, calibrate, decide."""

import inspect
import secrets
import warnings
from collections.abc import Mapping, Sequence
from copy import copy
from dataclasses import fields
from os import PathLike
from typing import IO, Any

import pandas as pd

from cpl.core.inputs import Array, InputError, StudyWarning, as_binary, as_count, as_share
from cpl.data.features import as_frame
from cpl.data.labels import counted
from cpl.decision.folds import split, stream
from cpl.decision.learning import Fitted, Plan, Progress, cluster_codes, learn
from cpl.decision.people import People
from cpl.decision.promise import Promise, describe_promise
from cpl.decision.question import Question
from cpl.decision.rule import Assessment, Rule
from cpl.models.learners import CLASSIFIERS, MODELS, check_model

_CHEAP = tuple(field.name for field in fields(Question))


class ConformalPolicy:
    """Decide whom to treat, so that at most a share α of people is made worse off.

    Parameters
    ----------
    score : {"welfare", "power", "treated_arm", "control_arm"}
        Who goes first: the most benefit per unit of harm, the least harm, or by one arm's prediction alone.
    model : {"auto", "logistic", "forest", "boosting", "causal_forest"} or a scikit-learn classifier
        Predicts the outcome in each arm. It decides how much good the policy does, not whether the promise holds.
    propensity : float, column name, "observed" or "estimate"
        The chance of treatment: known for all, known per row, the observed share, or estimated (observational data).
    guarantee : {"average", "confident", "among_treated"}
        The promise: on average over studies, for this policy with `confidence`, or among those treated.
    confidence : float
        For ``guarantee="confident"``.
    strata, group, cluster, density_ratio : column names, optional
        Randomised within these levels; hold α within each of these levels; assigned together; target density over
        study density. `strata` and `group` stay features. The others, and a propensity column, do not.
    calibration_share : float
        The share of the rows given to `fit` that calibrates. The rest trains.
    break_ties : bool
        Order equal scores by a seeded draw per row, so that part of a block can be treated. Decide such people in one
        batch: the draws go by position.
    alpha, capacity : float
        What `decide` uses when it is given none.
    propensity_model : {"auto", "logistic", "forest", "boosting"} or a scikit-learn classifier
        Estimates the propensity, and the density ratio of a target population.
    embedding : list of column names, optional
        Columns to reduce to their first `components` principal components.
    missing : mapping of column name to a list of codes, optional
        Values, such as -99, that stand for a blank.
    random_state : int or None
        Seeds the split, the models and the draws. None picks a seed, kept as ``seed_``.

    Attributes
    ----------
    fitted_ : the feature recipe, models, design and calibration evidence.
    folds_ : for each row given to `fit`, 0 if it trained and 1 if it calibrated. Such rows are outside the guarantee.
    seed_ : the seed that was used.

    Examples
    --------
    >>> import numpy as np
    >>> rng = np.random.default_rng(0)
    >>> X, treatment = rng.normal(size=(2000, 3)), rng.random(2000) < 0.5
    >>> outcome = rng.random(2000) < np.where(treatment, 0.5 + 0.4 * np.tanh(X[:, 0]), 0.4)
    >>> policy = ConformalPolicy(propensity=0.5).fit(X, treatment, outcome)
    >>> policy.decide([[2, 0, 0], [-2, 0, 0]], alpha=0.1)
    array([ True, False])
    >>> policy.promise(alpha=0.1).sentence
    'At most 10 in 100 people are expected to be made worse off.'
    """

    def __init__(
        self,
        score: str = "welfare",
        model: Any = "auto",
        propensity: float | str = "observed",
        *,
        guarantee: str = "average",
        confidence: float = 0.9,
        strata: str | None = None,
        group: str | None = None,
        cluster: str | None = None,
        density_ratio: str | None = None,
        calibration_share: float = 0.25,
        break_ties: bool = False,
        alpha: float = 0.1,
        capacity: float | None = None,
        propensity_model: Any = "auto",
        embedding: Sequence[str] | None = None,
        components: int = 20,
        missing: Mapping[str, Sequence[str]] | None = None,
        random_state: int | None = 0,
    ) -> None:
        self.score = score
        self.model = model
        self.propensity = propensity
        self.guarantee = guarantee
        self.confidence = confidence
        self.strata = strata
        self.group = group
        self.cluster = cluster
        self.density_ratio = density_ratio
        self.calibration_share = calibration_share
        self.break_ties = break_ties
        self.alpha = alpha
        self.capacity = capacity
        self.propensity_model = propensity_model
        self.embedding = embedding
        self.components = components
        self.missing = missing
        self.random_state = random_state

    def fit(self, X: Any, treatment: Any, outcome: Any, target: Any = None) -> "ConformalPolicy":
        """Split the rows at random, fit the models on one part and calibrate on the other.

        Parameters
        ----------
        X : DataFrame or 2-D array
            Features known before treatment, and any design columns. Numbers, categories, dates and blanks all work.
        treatment, outcome : 0/1 arrays
            Matched to `X` by position. An outcome of 1 is good.
        target : DataFrame or 2-D array, optional
            People from the population to be treated, if it differs from the study's.
        """
        frame = as_frame(X)
        seed = secrets.randbits(31) if self.random_state is None else check_seed(self.random_state)
        share = as_share("calibration_share", self.calibration_share)
        folds = split(len(frame), share, 0, seed, cluster_codes(frame, self.cluster))
        self._fit_folds(frame, treatment, outcome, folds, target, seed, lambda share, step: None)
        for message in self.fitted_.warnings:
            warnings.warn(message, StudyWarning, stacklevel=2)
        return self

    def decide(self, X: Any, alpha: float | None = None, capacity: float | None = None) -> Array:
        """Whom to treat, as a boolean array. With `capacity`, at most that share is treated, best scores first."""
        rule = self.rule(alpha, capacity)
        treat = rule.decide(self.assess(rule, self.people(X)))
        if len(treat) and not treat.any() and (advice := rule.too_few_rows()):
            warnings.warn(advice, StudyWarning, stacklevel=2)
        return treat

    def p_values(self, X: Any, alpha: float | None = None) -> Array:
        """Each person's p-value. Only estimated weights make it depend on `alpha`."""
        return self.assess(self.rule(alpha), self.people(X)).p_values

    def predictions(self, X: Any) -> pd.DataFrame:
        """Each person's predicted chance of a good outcome in each arm, benefit, and bound on the chance of harm."""
        return self.people(X).table()

    def promise(self, alpha: float | None = None, capacity: float | None = None) -> Promise:
        """The promise in words, with its assumptions, and whether it is exact."""
        return describe_promise(self._question(alpha, capacity), self._fitted.design, self._fitted.doubts)

    def with_settings(self, **settings: Any) -> "ConformalPolicy":
        """A copy with another alpha, score, guarantee, confidence, capacity or break_ties. Nothing is refitted."""
        if slow := [name for name in settings if name not in _CHEAP]:
            raise InputError(f"with_settings takes {', '.join(_CHEAP)}; got {slow[0]}. For that, fit a new policy.")
        policy = copy(self)
        vars(policy).update(settings)
        policy._question()
        return policy

    def save(self, path: str | PathLike[str] | IO[bytes]) -> None:
        """Write the policy to a ``.cpl`` file: JSON and plain arrays, with no pickle and none of the study's rows."""
        from cpl.export.policy_file import write_policy

        write_policy(path, self.settings, self._fitted, self.seed_)

    @classmethod
    def load(cls, path: str | PathLike[str] | IO[bytes]) -> "ConformalPolicy":
        """Read a file written by `save`. Nothing in the file is ever run."""
        from cpl.export.policy_file import read_policy

        return read_policy(path, cls)

    @property
    def settings(self) -> dict[str, Any]:
        """The constructor's arguments."""
        return {name: getattr(self, name) for name in inspect.signature(ConformalPolicy).parameters}

    def people(self, X: Any) -> People:
        """The slow half of deciding: predictions, which do not depend on α, the score or the promise."""
        frame, inputs = as_frame(X), len(self._fitted.recipe.inputs)
        positional = not hasattr(X, "columns") and not isinstance(X, dict | pd.Series)
        if positional and not inputs <= frame.shape[1] <= inputs + self._design_columns:
            raise InputError(
                f"X has {counted(frame.shape[1], 'column')}, but the policy has {counted(inputs, 'feature')}."
            )
        return self._fitted.people(frame)

    def rule(self, alpha: float | None = None, capacity: float | None = None) -> Rule:
        """The calibrated rule for the current settings."""
        return Rule(self._fitted.evidence, self._question(alpha, capacity))

    def assess(self, rule: Rule, people: People, start: int = 0) -> Assessment:
        """Scores and p-values of people who stand from position `start` on in their batch."""
        rng = stream(self.seed_, "new people")
        rng.bit_generator.advance(start)  # type: ignore[attr-defined]
        return rule.assess(people, rng.random(len(people)) if rule.question.break_ties else None)

    def __repr__(self) -> str:
        defaults = ConformalPolicy().settings
        changed = (f"{name}={value!r}" for name, value in self.settings.items() if repr(value) != repr(defaults[name]))
        return f"ConformalPolicy({', '.join(changed)})"

    def _fit_folds(
        self,
        frame: pd.DataFrame,
        treatment: Any,
        outcome: Any,
        folds: Array,
        target: Any,
        seed: int,
        progress: Progress,
    ) -> None:
        """Fit on a split made by the caller, which may also hold a test fold."""
        check_model("model", self.model, MODELS)
        check_model("propensity_model", self.propensity_model, CLASSIFIERS)
        as_count("components", self.components)
        if not (self.missing is None or isinstance(self.missing, Mapping)):
            raise InputError(f"missing must map column names to lists of codes; got {self.missing!r}.")
        self._question().check_weights(estimated=target is not None or str(self.propensity) == "estimate")
        arms, good = as_binary("treatment", treatment, len(frame)), as_binary("outcome", outcome, len(frame))
        if arms.all() or not arms.any():
            raise InputError(
                f"treatment has one arm only: {arms.sum():,} treated and {(~arms).sum():,} control rows. "
                "A policy needs some of each."
            )
        plan = Plan(**{field.name: getattr(self, field.name) for field in fields(Plan)})
        self.fitted_, self.folds_, self.seed_ = (
            learn(plan, frame, arms, good, folds, target, seed, progress),
            folds,
            seed,
        )

    def _question(self, alpha: float | None = None, capacity: float | None = None) -> Question:
        given = {name: value for name, value in (("alpha", alpha), ("capacity", capacity)) if value is not None}
        return Question(**{name: getattr(self, name) for name in _CHEAP} | given)

    @property
    def _design_columns(self) -> int:
        design = self._fitted.design
        return sum([design.kind == "column", design.ratio_column is not None, design.cluster_column is not None])

    @property
    def _fitted(self) -> Fitted:
        if not hasattr(self, "fitted_"):
            raise InputError("This policy is not fitted yet. Call fit(X, treatment, outcome) first.")
        return self.fitted_


def check_seed(seed: Any) -> int:
    if as_count("The seed (random_state)", seed, least=0) >= 2**32:
        raise InputError(f"The seed (random_state) must be below 2**32; got {seed}.")
    return int(seed)
