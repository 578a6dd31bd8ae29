"""`ConformalPolicy`: split, fit, calibrate, decide."""

import inspect
import secrets
import warnings
from collections.abc import Mapping, Sequence
from copy import copy
from dataclasses import replace
from os import PathLike
from typing import IO, Any, Self

import numpy as np
import pandas as pd

from cpl.core.arms import CONTROL, TREATED
from cpl.core.inputs import Array, as_choice
from cpl.core.messages import InputError, StudyWarning
from cpl.files.frames import as_frame, with_column
from cpl.policy.aim import Aim
from cpl.policy.calibration.promise import Promise
from cpl.policy.calibration.rule import Assessment, Rule
from cpl.policy.captions import Captions, feature_titles
from cpl.policy.design.declaration import DesignSettings
from cpl.policy.fitted import Fitted
from cpl.policy.fitting.folds import split
from cpl.policy.fitting.learner import Learner
from cpl.policy.fitting.study_rows import StudyRows, free_text_warnings, index_warnings, own_columns_of, type_columns
from cpl.policy.fitting.vectors import name_of, read_arms, read_benefit, read_outcome
from cpl.policy.new_people.reading import index_of_people, read_people
from cpl.policy.new_people.tally import NewPeopleTally
from cpl.policy.printing.card import Card
from cpl.policy.printing.synopses import call_in_brief, policy_synopsis
from cpl.policy.random_streams import tie_breaks
from cpl.policy.ranking.model_free import ModelFreeOrder
from cpl.policy.ranking.order import Order
from cpl.policy.ranking.people import People
from cpl.policy.ranking.selection import check_order, order_class
from cpl.policy.storage.policy_file import SavedPolicy, read_policy, write_policy
from cpl.policy.storage.portable import without_features
from cpl.settings import FitOptions, Question
from cpl.settings.question import POLICY_SETTINGS
from cpl.settings.roles import MISSING_OUTCOMES
from cpl.text.lists import as_list
from cpl.text.synopsis import HasSynopsis, Synopsis


class ConformalPolicy(HasSynopsis):
    """Decide whom to treat, so that at most a share α of people is made worse off, in the sense of `guarantee`.

    Parameters
    ----------
    score : {"welfare", "power", "treated_arm", "control_arm"}
        Who goes first: the most benefit per unit of harm, the least harm, or by one arm's prediction alone.
    model : {"auto", "logistic", "forest", "boosting", "causal_forest"} or a scikit-learn classifier
        Predicts the outcome in each arm. In a randomised trial it decides how much good the policy does, not whether
        the promise holds.
    propensity : float, mapping of arm to chance, column name, array, "observed" or "estimate"
        The chance of treatment: known for all, known per row, the observed share, or estimated (observational data).
        With several treatments, one number is the chance of each, and chances cannot be per row or estimated.
    guarantee : {"average", "confident", "among_treated"}
        The promise: on average over studies, for this policy with `confidence`, or among those treated.
    confidence : float
        For ``guarantee="confident"``.
    strata, group, cluster, density_ratio : column names, optional
        Randomised within these levels; hold α within each of these levels; assigned together; target density over
        study density. `strata` and `group` stay features. The others, and a propensity column, do not.
        Those two also take a list of columns, for their combinations. Fine dates count as strata by calendar period.
    calibration_share : float
        The share of the rows given to `fit` that calibrates, with a split. The rest trains.
    break_ties : bool
        Order equal scores by a seeded draw per row, so that part of a block can be treated. Decide such people in one
        batch: the draws go by position.
    alpha, capacity : float
        What `decide` uses when it is given none.
    propensity_model : {"auto", "logistic", "forest", "boosting"} or a scikit-learn classifier
        Estimates the propensity, and the density ratio of a target population.
    embedding : list of column names, optional
        Columns to reduce to their first `components` principal components.
    missing : a code, a list of them, or a mapping of column name to either, optional
        Values, such as -99, that stand for a blank: in every column, or in those named.
    random_state : int or None
        Seeds the split, the models and the draws. None picks a seed, kept as ``seed_``.
    fitting : {"split", "cross"}
        Train and calibrate on separate folds, as in the paper; or use every row for both. That depends far less on
        the seed, takes a few times as long, and makes the promise approximate.
    cost : float, or one per treatment as a list or a mapping
        In the benefit's units. Nobody gets a treatment whose predicted benefit is not above its cost.
    hidden_bias : float
        Γ: hold the promise even if something unmeasured changed the odds of treatment by up to this factor.
    missing_outcome : {"set_aside", "worst_case"}
        Under the first, leave out rows with no outcome before `fit`. The second counts them as possibly harmed.
    weight : column name, optional
        Survey weights: a known density ratio that also weighs the observed shares of the arms.
    decide_by : {"model", "card", "lottery"}
        Decide by the model's score; by points on a few features, which imitate it and can be printed (see `card`); or
        by chance alone. Each keeps the promise. A lottery's draws go by position, as for `break_ties`.
    card_size, card_exclude : int, and list of column names; optional
        The most features on the card, and those to keep off it.
    rank_by, lowest_first : column name and bool, optional
        Your own score, in place of the model's: the highest values first, unless `lowest_first`. A blank is never
        treated. It stays a feature, and must not have been fitted to this study's outcomes.

    Attributes
    ----------
    fitted_ : the column types, feature recipe, models, design and calibration set.
    folds_ : for each row given to `fit`, 0 if it trained and 1 if it calibrated; under cross-fitting, the number
        of its fold. All these rows are outside the guarantee.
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
        propensity: Any = "observed",
        *,
        guarantee: str = "average",
        confidence: float = 0.9,
        strata: str | Sequence[str] | None = None,
        group: str | Sequence[str] | None = None,
        cluster: str | None = None,
        density_ratio: str | None = None,
        calibration_share: float = 0.25,
        break_ties: bool = False,
        alpha: float = 0.1,
        capacity: float | None = None,
        propensity_model: Any = "auto",
        embedding: Sequence[str] | None = None,
        components: int = 20,
        missing: Any = None,
        random_state: int | None = 0,
        fitting: str = "split",
        cost: Any = 0.0,
        hidden_bias: float = 1.0,
        missing_outcome: str = "set_aside",
        weight: str | None = None,
        decide_by: str = "model",
        card_size: int = 5,
        card_exclude: Sequence[str] | None = None,
        rank_by: str | None = None,
        lowest_first: bool = False,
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
        self.fitting = fitting
        self.cost = cost
        self.hidden_bias = hidden_bias
        self.missing_outcome = missing_outcome
        self.weight = weight
        self.decide_by = decide_by
        self.card_size = card_size
        self.card_exclude = card_exclude
        self.rank_by = rank_by
        self.lowest_first = lowest_first

    def fit(
        self,
        X: Any,
        treatment: Any,
        outcome: Any,
        target: Any = None,
        *,
        control: Any = None,
        benefit: Any = None,
        benefit_lower: bool = False,
    ) -> "ConformalPolicy":
        """Fit the models, and calibrate them on rows that they have not seen.

        Parameters
        ----------
        X : pandas, polars or Arrow table, or 2-D array
            Features known before treatment, and any design columns. Numbers, categories, dates and blanks all work.
        treatment, outcome : 0/1 arrays
            Matched to `X` by position, with a warning if pandas indexes disagree. An outcome of 1 is good.
        target : like `X`, optional
            People from the population to be treated, if it differs from the study's.
        control : label, optional
            With it, `treatment` holds labels: this one, and up to ten treatments.
        benefit : array of numbers, optional
            What to gain, if not the outcome. With `benefit_lower`, less is better. Models skip its missing values.
        """
        frame = as_frame(X)
        seed = secrets.randbits(31) if self.random_state is None else self.random_state
        options = FitOptions.among(self.settings | {"seed": seed})
        design = DesignSettings.among(self.settings)
        if np.ndim(self.propensity):
            frame, column = with_column(frame, self.propensity, "propensity")
            design = replace(design, propensity=column)
        design = design.named_as_in(frame)
        question = self._question()
        question.check_weights(estimated=target is not None or design.propensity == "estimate")

        covers_missing = as_choice("missing_outcome", self.missing_outcome, tuple(MISSING_OUTCOMES)) == "worst_case"
        arm, labels = read_arms(treatment, control, len(frame))
        outcomes = read_outcome(outcome, len(frame), covers_missing)
        benefits = read_benefit(benefit, len(frame), benefit_lower)
        aim = Aim(labels, name_of(outcome), benefit is not None, covers_missing)
        aim.costs(question.cost)  # refuses a bad cost before the slow step
        check_order(question, aim)
        typed, types = type_columns(frame, design, self.missing, arm)
        keeps_features = order_class(question).reads_features
        captions = None
        if keeps_features:
            on_outcome = f", on the outcome '{aim.outcome}'" if aim.outcome else ""
            captions = Captions(f"A study of {len(frame):,} people{on_outcome}", feature_titles(frame, types, {}))
        rows = StudyRows(typed, types, arm, outcomes, benefits, aim, as_list(self.embedding), captions=captions)
        if options.has_own_classifier:
            rows = replace(rows, own_columns=own_columns_of(frame, typed, types))
        target = None if target is None else as_frame(target, "target")
        learner = Learner(design, options, rows, target, keeps_features)
        learner.check_named_features(question)
        if options.is_cross:
            fitted, fit = learner.cross_fit()
            folds = fit.ranks.fold
        else:
            folds = split(len(rows), options.calibration_share, 0, options.seed, learner.clusters)
            fitted = learner.split_fit(folds)
        self.fitted_, self.folds_, self.seed_ = fitted.without_own_rows(), folds, options.seed

        inputs = {"X": X, "treatment": treatment, "outcome": outcome, "benefit": benefit, "propensity": self.propensity}
        for message in [*index_warnings(inputs), *free_text_warnings(self.fitted_), *self.fitted_.warnings]:
            warnings.warn(message, StudyWarning, stacklevel=2)
        return self

    def decide(self, X: Any, alpha: float | None = None, capacity: float | None = None) -> Array:
        """Who gets any treatment, as booleans. With `capacity`, at most that share does, best scores first."""
        return self._arm_codes(self._people_with_warnings(X), alpha, capacity) != CONTROL

    def assign(self, X: Any, alpha: float | None = None, capacity: float | None = None) -> Array:
        """Each person's arm, as its label. Those who are not treated get the control's."""
        return self._fitted.aim.labels_of(self._arm_codes(self._people_with_warnings(X), alpha, capacity))

    def p_values(self, X: Any, alpha: float | None = None) -> Array:
        """Each person's p-value. Only estimated weights and several treatments make it depend on `alpha`."""
        return self.assess(self.rule(alpha), self._people_with_warnings(X)).p_values

    def predictions(self, X: Any) -> pd.DataFrame:
        """Each person's predicted chance of a good outcome in each arm, benefit less cost, and bound on harm.

        With several treatments these are for `candidate_arm`, and each treatment has its own `mu:` and `cate:` too.
        """
        people, aim = self._people_with_warnings(X), self._fitted.aim
        order = self._order
        ranking = order.rank(people)
        table = ranking.table()
        if aim.has_several_treatments:
            table["candidate_arm"] = aim.labels_of(ranking.candidate)
            table[[f"mu:{name}" for name in aim.names[TREATED:]]] = people.mu[:, TREATED:]
            table[[f"cate:{name}" for name in aim.names[TREATED:]]] = order.benefits(people)
        index = index_of_people(self._fitted, X)
        return table if index is None else table.set_axis(index)

    def promise(self, alpha: float | None = None, capacity: float | None = None) -> Promise:
        """The promise in words, with its assumptions, and whether it is exact."""
        return self._fitted.promise(self._question(alpha, capacity))

    def card(self, alpha: float | None = None) -> Card:
        """The rule of a card or a column, to print or to run as SQL. Any other rule is refused, with the reason."""
        return Card.of(self._fitted, self._question(alpha))

    def with_settings(self, **settings: Any) -> "ConformalPolicy":
        """A copy with another alpha, score, guarantee, confidence, capacity, break_ties, cost, hidden_bias or order.

        Another card or column needs the study's features, which a policy has only if it was fitted with a card or a
        column, or by `analyse`, and was not saved since.
        """
        if slow := [name for name in settings if name not in POLICY_SETTINGS]:
            raise InputError(
                f"with_settings takes {', '.join(POLICY_SETTINGS)}; got {slow[0]}. For that, fit a new policy."
            )
        policy = copy(self)
        vars(policy).update(settings)
        question = policy._question()
        if hasattr(self, "fitted_"):
            self.fitted_.aim.costs(question.cost)
            check_order(question, self.fitted_.aim)
        return policy

    def save(self, path: str | PathLike[str] | IO[bytes]) -> None:
        """Write the policy to a ``.cpl`` file: JSON and plain arrays, with no pickle and none of the study's rows."""
        if not self._is_portable:
            raise InputError("This policy's order reads features, and a policy file cannot hold it. Keep its code.")
        write_policy(path, SavedPolicy(self.settings, self._fitted, self.seed_))

    @classmethod
    def load(cls, path: str | PathLike[str] | IO[bytes]) -> Self:
        """Read a file written by `save`. Nothing in the file is ever run."""
        policy = cls.from_fitted(*read_policy(path))
        policy._question().check_weights(policy.fitted_.design.balanced)
        return policy

    @classmethod
    def from_fitted(cls, settings: Mapping[str, Any], fitted: Fitted, seed: int, folds: Array | None = None) -> Self:
        """Make a policy that was fitted elsewhere: by `cpl.analyse`, or before it was saved."""
        policy = cls(**settings)
        policy.fitted_ = fitted
        policy.seed_ = seed
        if folds is not None:
            policy.folds_ = folds
        return policy

    @property
    def settings(self) -> dict[str, Any]:
        """The constructor's arguments."""
        return {name: getattr(self, name) for name in inspect.signature(ConformalPolicy).parameters}

    def people(self, X: Any) -> People:
        """Predict for new people. This is the slow half of deciding, and does not depend on α or the promise."""
        return read_people(self._fitted, self._order, X)[1]

    def get_params(self, deep: bool = True) -> dict[str, Any]:
        """The constructor's arguments, as in scikit-learn. `deep` adds a classifier's own, such as ``model__C``."""
        parameters = self.settings
        for name, value in self.settings.items():
            if deep and hasattr(value, "get_params") and not isinstance(value, type):
                parameters.update({f"{name}__{inner}": setting for inner, setting in value.get_params().items()})
        return parameters

    def set_params(self, **parameters: Any) -> Self:
        """Change arguments in place, as in scikit-learn. Any but those of `with_settings` drops the fit."""
        for key in sorted(parameters, key=len):
            name, _, inner = key.partition("__")
            if name not in self.settings or (inner and not hasattr(getattr(self, name), "set_params")):
                raise InputError(f"ConformalPolicy has no parameter {key}. It has {', '.join(self.get_params())}.")
            if name not in POLICY_SETTINGS and (inner or not _is_same(parameters[key], getattr(self, name))):
                for learned in ("fitted_", "folds_", "seed_"):
                    vars(self).pop(learned, None)
            if inner:
                getattr(self, name).set_params(**{inner: parameters[key]})
            else:
                setattr(self, name, parameters[key])
        return self

    def rule(self, alpha: float | None = None, capacity: float | None = None) -> Rule:
        """The calibrated rule for the current settings."""
        return Rule(self._fitted.calibration_set, self._question(alpha, capacity))

    def assess(self, rule: Rule, people: People, start: int = 0) -> Assessment:
        """Compute people's scores and p-values. `start` is the first one's position in the batch."""
        draws = tie_breaks(self.seed_, len(people), start) if rule.question.draws_lots else None
        return rule.assess(people, draws)

    def __repr__(self) -> str:
        """Until it is fitted, just the constructor's call, as in scikit-learn."""
        return self._synopsis().text() if hasattr(self, "fitted_") else self._synopsis().title

    def _synopsis(self) -> Synopsis:
        call = call_in_brief(self.settings, ConformalPolicy().settings)
        try:
            return policy_synopsis(call, self._fitted, self._question())
        except InputError as error:  # it is not fitted, or `set_params` gave it a bad value
            return Synopsis(call, hint=str(error))

    def __copy__(self) -> Self:
        policy = object.__new__(type(self))
        vars(policy).update(vars(self))
        return policy

    def __getstate__(self) -> dict[str, Any]:
        """A pickle, like a policy file, holds none of the study's features."""
        has_features = hasattr(self, "fitted_") and self.fitted_.calibration_set.people.features is not None
        if not (has_features and self._is_portable):
            return vars(self)
        return vars(self) | {"fitted_": without_features(self.fitted_, self._question())}

    @property
    def _is_portable(self) -> bool:
        order = order_class(self._question())
        return issubclass(order, ModelFreeOrder) or not order.reads_features

    @property
    def _order(self) -> Order:
        return self._fitted.calibration_set.order(self._question())

    def _question(self, alpha: float | None = None, capacity: float | None = None) -> Question:
        settings = {name: getattr(self, name) for name in POLICY_SETTINGS}
        if alpha is not None:
            settings["alpha"] = alpha
        if capacity is not None:
            settings["capacity"] = capacity
        return Question(**settings)

    def _arm_codes(self, people: People, alpha: float | None, capacity: float | None) -> Array:
        rule = self.rule(alpha, capacity)
        assessment = self.assess(rule, people)
        treat = rule.decide(assessment)
        if len(treat) and not treat.any() and (advice := rule.too_few_rows()):
            warnings.warn(advice, StudyWarning, stacklevel=3)
        for warning in filter(None, [self._fitted.caution, self._fitted.scope] if treat.any() else []):
            warnings.warn(warning, StudyWarning, stacklevel=3)
        if advice := rule.too_small_a_batch(len(treat)):
            warnings.warn(advice, StudyWarning, stacklevel=3)
        return assessment.assigned(treat)

    def _people_with_warnings(self, X: Any) -> People:
        """`people`, with a warning for each thing that is unusual about them."""
        columns, people = read_people(self._fitted, self._order, X)
        tally = NewPeopleTally(self._fitted, self._order)
        tally.add(columns, people)
        for message in tally.warnings(with_expected=False):
            warnings.warn(message, StudyWarning, stacklevel=3)
        return people

    @property
    def _fitted(self) -> Fitted:
        if not hasattr(self, "fitted_"):
            raise InputError("This policy is not fitted yet. Call fit(X, treatment, outcome) first.")
        return self.fitted_


def _is_same(setting: Any, other: Any) -> bool:
    """Compare strings and numbers by value, and arrays, lists and classifiers by identity."""
    return setting is other or (np.isscalar(setting) and np.isscalar(other) and bool(setting == other))
