"""The result of an analysis for one question, as users see it."""

from dataclasses import asdict, replace
from typing import Any

import numpy as np
import pandas as pd

from cpl import core
from cpl.analysis.measuring import hidden_bias, rotation
from cpl.analysis.measuring.answers import Situation
from cpl.analysis.measuring.base_result import BaseResult
from cpl.analysis.measuring.measures import Measures
from cpl.analysis.measuring.policy_entries import (
    against_your_rule_entry,
    features_help_entry,
    policy_entries,
    policy_frame,
    row_counts,
)
from cpl.analysis.measuring.units import count_in_100
from cpl.analysis.wording.advice import advise, drop_out_note
from cpl.analysis.wording.beside_everyone import BesideEveryone, whom_to_treat
from cpl.analysis.wording.caveats import milder_readings, other_limits
from cpl.analysis.wording.disparities import disparities
from cpl.analysis.wording.key_figures import KeyFigure, key_figures
from cpl.analysis.wording.next_steps import NextStep, next_steps
from cpl.analysis.wording.rules import beside_the_model
from cpl.analysis.wording.seed_note import seed_note
from cpl.analysis.wording.verdict import Heading, Verdict, caution, heading, verdict_kind
from cpl.cache import cached_property
from cpl.checks.reading import default_features_note
from cpl.core.arms import TREATED, in_arm
from cpl.core.inputs import Array
from cpl.core.messages import Message
from cpl.policy import ConformalPolicy
from cpl.policy.calibration.promise import Promise
from cpl.policy.printing.card import Card
from cpl.policy.printing.printed_rule import check_printable
from cpl.settings.question import GUARANTEES
from cpl.text.phrases import capitalised, percent


class Result(BaseResult):
    """The decisions and estimates for one question, with the policy to deploy and the sentences about it."""

    @cached_property
    def policy(self) -> ConformalPolicy:
        """The policy to deploy, with this question's settings."""
        policy = self.analysis.policy.with_settings(**self.question.of_the_policy)
        as_measured = f"As measured on its study, at α = {percent(self.question.alpha)}:"
        if warning := caution(self.beside_everyone):
            policy.fitted_ = replace(policy.fitted_, caution=f"{as_measured} {warning}")
        if self.question.decider in ("card", "column") and policy.fitted_.captions:
            measured = f"{as_measured} {beside_the_model(self)}"
            captions = policy.fitted_.captions.with_measurement(measured, self.question)
            policy.fitted_ = replace(policy.fitted_, captions=captions)
        return policy

    @cached_property
    def card(self) -> Card | None:
        """The policy's card; None if its rule cannot be printed."""
        try:
            return self.policy.card()
        except core.InputError:
            return None

    @cached_property
    def printable(self) -> "Result | None":
        """This result or, for the model, that of the card which could stand in for it; None if there is no card."""
        if self.question.decider != "model":
            return self if self.card else None
        question = self.question.deciding_by("card")
        try:
            check_printable(question, self.policy.fitted_)
            return type(self)(self.analysis, question)
        except core.InputError:
            return None

    @cached_property
    def promise(self) -> Promise:
        promise = self.analysis.policy.fitted_.promise(self.question)
        if rotation.is_used(self.analysis.options):
            return replace(promise, scope=f"{promise.scope} {rotation.PROMISE_NOTE}")
        return promise

    @property
    def recommendation(self) -> str:
        return f"Treat {whom_to_treat(self, 'people')}."

    @cached_property
    def beside_everyone(self) -> BesideEveryone:
        return BesideEveryone(self)

    @cached_property
    def verdict(self) -> Verdict:
        """The recommendation in words. A doubt about the promise opens the headline."""
        beside = self.beside_everyone
        headline, lead = self.heading
        if self.promise.status == "in doubt":
            headline = f"The promise is in doubt. {headline}"
        details = [lead]
        if self.situation == Situation.TREAT_SOME:
            worst = f"{capitalised(beside.treating_everyone)} harms {count_in_100(beside.everyone.harm.value)} in 100"
            details.append(f"{worst} in the worst case: {milder_readings(beside)}.")
        return Verdict(verdict_kind(beside), headline, " ".join(filter(None, [*details, *other_limits(beside)])))

    @cached_property
    def heading(self) -> Heading:
        """The verdict's headline and first line, for a page that shows any doubt above them."""
        return heading(self, self.beside_everyone)

    @cached_property
    def next_steps(self) -> list[NextStep]:
        return next_steps(self, self.beside_everyone, self.advice)

    @cached_property
    def figures(self) -> list[KeyFigure]:
        return key_figures(self.beside_everyone)

    @cached_property
    def seed_note(self) -> Message | None:
        """With a split, how far another seed could move this result."""
        return None if self.analysis.options.is_cross else seed_note(self.decisions, self.measures)

    @cached_property
    def drop_out_note(self) -> Message | None:
        """If dropouts were set aside, how many fewer would be treated if the promise covered them."""
        return drop_out_note(self.decisions)

    @cached_property
    def harm_if_confounded(self) -> dict[float, float]:
        """For an observational study, what the harm bound of these decisions could be at Γ = 1.5 and 2."""
        if self.analysis.design.kind != "estimated":
            return {}
        harm = self.estimate("harm").value
        return {strength: hidden_bias.harm_under(self.decisions, harm, strength) for strength in hidden_bias.QUOTED}

    def true_harm(self, treatment: Array, outcome: Array, mu0: Array, mu1: Array) -> float | None:
        """The worst-case harm of these decisions, given the truth about each row of a simulated file.

        With several treatments, `treatment` numbers the arms and `mu1` has a column for each treatment. None if the
        study's arms or outcome are not those that were drawn.
        """
        study, rows = self.analysis.study, self.analysis.rows
        is_as_drawn = np.array_equal(study.arm if mu1.ndim == 2 else study.treatment, treatment)
        if not (is_as_drawn and np.array_equal(study.outcome, outcome)):
            return None
        if_treated = mu1[rows] if mu1.ndim == 1 else in_arm(mu1[rows], self.decisions.ranking.candidate - TREATED)
        return self.analysis.held_out.share(self.decisions.chance * core.harm_upper(mu0[rows], if_treated)).value

    @cached_property
    def promise_costs(self) -> dict[str, float | None]:
        """The share treated under each promise at this α; None where the combination has no guarantee."""
        costs: dict[str, float | None] = {}
        for guarantee in GUARANTEES:
            try:
                costs[guarantee] = self.analysis.held_out.share(self._decide_with(guarantee=guarantee).chance).value
            except core.InputError:
                costs[guarantee] = None
        return costs

    @cached_property
    def advice(self) -> list[Message]:
        """Why nobody is treated, which groups are too small, and whether ties or balancing need attention."""
        return advise(self, self.policy)

    @property
    def features_note(self) -> Message | None:
        """Lists the features, if they were chosen by default."""
        study = self.analysis.study
        return default_features_note(study.features) if study.roles.features is None and study.features else None

    @property
    def warnings(self) -> list[Message]:
        warnings = [finding.message for finding in self.analysis.findings] + self.advice
        return [*warnings, self.features_note] if self.features_note else warnings

    @cached_property
    def disparities(self) -> list[Message]:
        """Notes on large gaps in the share treated by a column such as race or sex."""
        return disparities(self.decisions)

    def table(self) -> pd.DataFrame:
        """The harm and welfare table, as numbers. Each estimate has `_se`, `_low` and `_high` beside it."""
        return policy_frame(self)

    def summary(self) -> dict[str, Any]:
        """What ``cpl run --json`` prints, except that warnings give their remedies as arguments, not flags."""
        study, options, promise = self.analysis.study, self.analysis.options, self.promise
        return {
            "verdict": {
                "kind": self.verdict.kind,
                "text": self.verdict.text,
                "answers": self.answers._asdict(),
                "next_steps": [step.message.text for step in self.next_steps],
            },
            "recommendation": self.recommendation,
            "promise": asdict(promise) | {"assumptions": list(promise.assumptions), "exact": promise.exact},
            **asdict(self.question),
            "model": self.policy.fitted_.description,
            "seed": options.seed,
            "fitting": options.fitting,
            "estimator": options.chosen_estimator,
            "rows": row_counts(self),
            "arms": study.arms() | {"by_label": study.by_label()},
            "good_outcome": study.good_meaning,
            "benefit": study.benefit_meaning,
            "missing_outcome": study.roles.missing_outcome,
            "features": study.features,
            "left_out": study.left_out,
            "policies": policy_entries(self),
            "features_help": features_help_entry(self),
            "against_your_rule": against_your_rule_entry(self),
            "card": self.card and {"sentence": self.card.sentence, "lines": self.card.table().to_dict("records")},
            "seed_note": self.seed_note and self.seed_note.text,
            "drop_out_note": self.drop_out_note and self.drop_out_note.text,
            "harm_if_confounded": {f"{strength:g}": harm for strength, harm in self.harm_if_confounded.items()},
            "disparities": [message.text for message in self.disparities],
            "warnings": [str(warning) for warning in self.warnings],
        }

    # These two stay for programs written for release 1.0.

    @property
    def own(self) -> Measures:
        return self.measures

    @property
    def treat_all_risk(self) -> str:
        """`treat_all_harm` in words."""
        lower, upper = self.treat_all_harm
        action = capitalised(self.beside_everyone.treating_everyone)
        return (
            f"{action} would make an estimated {100 * lower:.1f}–{100 * upper:.1f} in 100 {self.analysis.aim.people} "
            "worse off. It is a range because no study sees both outcomes of one person."
        )
