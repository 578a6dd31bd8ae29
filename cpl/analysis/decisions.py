"""Decisions for the test rows, pooled over the rotations if there are several."""

from dataclasses import dataclass

import numpy as np

from cpl.analysis.fitting import Analysis
from cpl.core.inputs import Array
from cpl.decision.question import Question
from cpl.decision.rule import Assessment, Rule


@dataclass(frozen=True)
class Decisions:
    analysis: Analysis
    rules: list[Rule]  # one per part
    assessments: list[Assessment]
    treat: Array

    def at(self, alpha: float) -> "Decisions":
        """The decisions at another α, reusing the p-values unless they depend on it."""
        rules = [rule.at(alpha) for rule in self.rules]
        return _decided(self.analysis, rules, None if self.analysis.design.balanced else self.assessments)

    def joined(self, field: str) -> Array:
        return np.concatenate([getattr(assessment, field) for assessment in self.assessments])

    def alpha_needed(self) -> Array:
        return np.concatenate([rule.alpha_needed(own) for rule, own in zip(self.rules, self.assessments, strict=True)])


def decide(analysis: Analysis, question: Question) -> Decisions:
    return _decided(analysis, [Rule(part.policy.fitted_.evidence, question) for part in analysis.parts], None)


def _decided(analysis: Analysis, rules: list[Rule], assessments: list[Assessment] | None) -> Decisions:
    if assessments is None:
        assessments = [part.policy.assess(rule, part.people) for part, rule in zip(analysis.parts, rules, strict=True)]
    treat = np.concatenate([rule.decide(own) for rule, own in zip(rules, assessments, strict=True)])
    return Decisions(analysis, rules, assessments, treat)
