"""Measure a rule that the user states, and compare it with the learned policy on the same rows."""

from dataclasses import dataclass, replace

import numpy as np

from cpl.analysis.measuring.decisions import Decisions
from cpl.analysis.measuring.measures import Measures, covering, measure
from cpl.cache import cached_property
from cpl.core import Estimate
from cpl.core.arms import CONTROL
from cpl.core.estimates import paired_differences
from cpl.core.inputs import Array
from cpl.core.messages import InputError, Remedy
from cpl.study.preparing.conditions import Condition, in_words, read_conditions
from cpl.study.screening import GIVES_ARM, GIVES_OUTCOME
from cpl.study.study import Study


def rule_conditions(study: Study, compare: list[object]) -> list[Condition]:
    """Read the setting `compare`. Dropping it is a remedy of every refusal, as no result can be shown until then."""
    try:
        conditions = read_conditions(study.table, compare, "compare")
        for condition in conditions:
            _require_known_beforehand(study, condition.column)
    except InputError as error:
        others = [remedy for remedy in error.remedies if remedy.setting != "compare"]
        raise InputError(f"{error.message.text} Or drop the rule.", *others, Remedy("compare", None)) from None
    return conditions


def _require_known_beforehand(study: Study, name: str) -> None:
    roles = study.roles
    if name in (roles.treatment, roles.outcome, roles.benefit, roles.time):
        problem = "says what happened in the study"
    elif name in roles.after:
        problem = "was recorded after treatment began"
    elif study.left_out.get(name) in (GIVES_ARM, GIVES_OUTCOME):
        problem = study.left_out[name]
    else:
        return
    raise InputError(f"Column '{name}' {problem}, so a rule cannot decide by it. Use one known before treatment.")


@dataclass(frozen=True)
class GivenRule:
    conditions: list[Condition]  # all must hold
    arm: int  # the treatment that it gives
    policy: Decisions

    @property
    def words(self) -> str:
        return in_words(self.conditions)

    @cached_property
    def assigned(self) -> Array:
        """Each held-out row's arm."""
        holds = np.all([condition.holds[self._table_rows] for condition in self.conditions], axis=0)
        return np.where(holds, self.arm, CONTROL)

    @property
    def blank_rows(self) -> int:
        """How many held-out rows go untreated only because of a blank."""
        may_hold = np.all([(part.holds | part.is_blank)[self._table_rows] for part in self.conditions], axis=0)
        return int(np.sum(may_hold & (self.assigned == CONTROL)))

    @cached_property
    def measures(self) -> Measures:
        """The rule was not learned from these rows, so cross-fitting adds nothing to its variance."""
        return measure(replace(self.policy.policy_estimator, cross_fitted=False), self.assigned)

    @cached_property
    def policy_less_rule(self) -> dict[str, Estimate]:
        """The policy's "gain" (in any benefit, and net of any cost) and "harm" bound, each less the rule's."""
        gain, harm = self._differences(self.policy.assigned, self.policy.chance)
        for assigned in self.policy.alternatives:
            other_gain, other_harm = self._differences(assigned, assigned != CONTROL)
            gain, harm = covering(gain, other_gain), covering(harm, other_harm)
        return {"gain": gain, "harm": harm}

    def _differences(self, assigned: Array, chance: Array) -> tuple[Estimate, Estimate]:
        estimator = self.policy.policy_estimator
        policy, rule = (estimator.for_policy(arms).gain_and_harm for arms in (assigned, self.assigned))
        return paired_differences(policy, chance, rule, self.assigned != CONTROL)

    @property
    def _table_rows(self) -> Array:
        return self.policy.analysis.study.rows[self.policy.analysis.rows]
