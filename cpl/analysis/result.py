"""One question's answer on the test fold: who is treated, and at what harm and welfare."""

from dataclasses import asdict, replace
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from cpl import core
from cpl.analysis import advice
from cpl.analysis.decisions import Decisions, decide
from cpl.analysis.fitting import Analysis
from cpl.core import Estimate
from cpl.core.inputs import Array
from cpl.decision.promise import Promise, describe_promise, percent
from cpl.decision.question import GUARANTEES, Question
from cpl.policy import ConformalPolicy

SCORE_NAMES = {
    "welfare": "Most benefit (welfare)",
    "power": "Most people (power)",
    "treated_arm": "Treated arm only",
    "control_arm": "Control arm only",
}
Measures = dict[str, Estimate | None]


def measure(rows: core.HeldOut, treat: Array) -> Measures:
    """Share treated, harm bound, welfare, gain over treating nobody, and the harm bound among the treated."""
    treat = np.asarray(treat, dtype=float)
    chosen = rows[treat > 0]
    among = chosen.harm(np.ones(len(chosen.outcome))) if chosen.has_both_arms else None
    found = {"treated_share": rows.share(treat), "harm": rows.harm(treat), "welfare": rows.welfare(treat)}
    return {**found, "gain": rows.gain(treat), "harm_among_treated": among}


class Result:
    """Everything here is measured on rows that the policy never saw."""

    def __init__(self, analysis: Analysis, question: Question) -> None:
        self.analysis, self.question = analysis, question
        self.decisions: Decisions = decide(analysis, question)
        self.treat = self.decisions.treat

    @cached_property
    def policy(self) -> ConformalPolicy:
        """The policy to take away, with this question's settings. With rotated folds, the first rotation's."""
        return self.analysis.parts[0].policy.with_settings(**asdict(self.question))

    @cached_property
    def promise(self) -> Promise:
        fitted = self.policy.fitted_
        return describe_promise(self.question, fitted.design, fitted.doubts, pooled=len(self.analysis.parts) > 1)

    @cached_property
    def own(self) -> Measures:
        return measure(self.analysis.held_out, self.treat)

    def estimate(self, name: str) -> Estimate:
        """The policy's treated_share, harm, welfare or gain."""
        estimate = self.own[name]
        if estimate is None:
            raise KeyError(name)
        return estimate

    @property
    def recommendation(self) -> str:
        share = self.estimate("treated_share").value
        if not self.treat.any() or self.treat.all():
            return "Treat everyone." if self.treat.any() else "Treat nobody."
        return f"Treat {share:.{0 if 0.01 <= share <= 0.99 else 2}%} of people."

    @cached_property
    def treat_all_harm(self) -> tuple[float, float]:
        """Estimates of the lower and the upper bound on the harm of treating everyone."""
        rows, everyone = self.analysis.held_out, np.ones(len(self.treat))
        upper = rows.harm(everyone).value
        lower = max(0.0, -rows.gain(self.analysis.people.tau < 0).value, -rows.gain(everyone).value)
        return min(lower, upper), upper

    @property
    def treat_all_risk(self) -> str:
        lower, upper = self.treat_all_harm
        return (
            f"Treating everyone would make an estimated {100 * lower:.1f} to {100 * upper:.1f} in 100 people worse "
            "off. It is a range because no study sees both outcomes of one person."
        )

    @cached_property
    def policies(self) -> dict[str, tuple[str, Measures]]:
        """This policy, both main scores, and the four references, each with its name for readers."""
        question, rows = self.question, self.analysis.held_out
        table = {"cpl": (f"This policy: {SCORE_NAMES[question.score].lower()}", self.own)}
        for score in ("welfare", "power"):
            table[f"cpl_{score}"] = (SCORE_NAMES[score], measure(rows, self._by_score[f"cpl_{score}"]))
        room = 1.0 if question.capacity is None else question.capacity
        # Chance alone cannot lower the share harmed among the treated, so under that promise nobody is the safe share.
        safe = 0.0 if question.guarantee == "among_treated" else min(question.alpha, room)
        references = {
            "treat_all": ("Treat everyone", 1.0),
            "treat_none": ("Treat nobody", 0.0),
            "random_alpha": (f"Random {percent(safe)} (always safe)", safe),
            "random_same_harm": ("Random, same harm bound", self.same_harm_share),
        }
        everyone = measure(rows, np.ones(len(self.treat)))
        for name, (title, share) in references.items():
            found: Measures = {key: value and value.times(share) for key, value in everyone.items()}
            found["treated_share"] = Estimate(share, 0.0, share, share)
            found["welfare"] = rows.welfare(np.full(len(self.treat), share))
            found["harm_among_treated"] = everyone["harm_among_treated"] if share else None
            table[name] = (title, found)
        return table

    def treated_rows(self, policy: str) -> int:
        """How many test rows one of `policies` treats; for a random one, how many it is expected to."""
        if policy in self._by_score:
            return int(self._by_score[policy].sum())
        share = self.policies[policy][1]["treated_share"]
        return round(share.value * len(self.treat)) if share else 0

    @cached_property
    def _by_score(self) -> dict[str, Array]:
        others = [score for score in ("welfare", "power") if score != self.question.score]
        found = {f"cpl_{score}": decide(self.analysis, replace(self.question, score=score)).treat for score in others}
        return found | {"cpl": self.treat, f"cpl_{self.question.score}": self.treat}

    @cached_property
    def same_harm_share(self) -> float:
        """The share that, treated at random, has this policy's harm bound (within any capacity)."""
        if not self.treat.any():
            return 0.0
        upper, room = self.treat_all_harm[1], self.question.capacity or 1.0
        return min(self.estimate("harm").value / upper, room) if upper else self.estimate("treated_share").value

    @cached_property
    def feature_gain(self) -> Estimate:
        """Welfare above the random policy with the same harm bound, whose share counts as fixed."""
        return self.analysis.held_out.gain(self.treat, self.same_harm_share)

    def true_harm(self, treatment: Array, outcome: Array, mu0: Array, mu1: Array) -> float | None:
        """The worst-case harm of these decisions, given the truth about each row of a simulated file.

        None if the study's arms or outcome are not those that were drawn.
        """
        study, rows = self.analysis.study, self.analysis.rows
        if not (np.array_equal(study.treatment, treatment) and np.array_equal(study.outcome, outcome)):
            return None
        return self.analysis.held_out.share(self.treat * core.harm_upper(mu0[rows], mu1[rows])).value

    @cached_property
    def promise_costs(self) -> dict[str, float | None]:
        """The share treated under each promise at this α; None where the combination has no guarantee."""
        costs: dict[str, float | None] = {}
        for guarantee in GUARANTEES:
            try:
                treat = decide(self.analysis, replace(self.question, guarantee=guarantee)).treat
                costs[guarantee] = self.analysis.held_out.share(treat).value
            except core.InputError:
                costs[guarantee] = None
        return costs

    @cached_property
    def advice(self) -> list[str]:
        """Why nobody is treated, which groups are too small, and whether ties or balancing need attention."""
        return advice.advise(self.analysis, self.question, self.decisions)

    @property
    def warnings(self) -> list[str]:
        return [finding.message for finding in self.analysis.findings] + self.advice

    def table(self) -> pd.DataFrame:
        """The harm and welfare table, as numbers. Each measure has `_se`, `_low` and `_high` beside it."""
        return pd.DataFrame.from_dict(self.summary()["policies"], orient="index")

    def summary(self) -> dict[str, Any]:
        """What ``cpl run --json`` prints."""
        analysis, study = self.analysis, self.analysis.study
        folds = np.bincount(self.policy.folds_, minlength=3).tolist()
        policies = {}
        for name, (_, measures) in self.policies.items():
            entry: dict[str, Any] = {"treated": self.treated_rows(name)}
            for key, estimate in measures.items():
                entry |= zip((key, f"{key}_se", f"{key}_low", f"{key}_high"), estimate or [None] * 4, strict=True)
            policies[name] = entry
        policies["treat_all"]["harm_lower_bound"] = self.treat_all_harm[0]
        return {
            "recommendation": self.recommendation,
            "promise": asdict(self.promise)
            | {"exact": self.promise.exact, "assumptions": list(self.promise.assumptions)},
            **asdict(self.question),
            "model": self.policy.fitted_.outcomes.description,
            "seed": analysis.options.seed,
            "rows": {"read": len(study.table.raw), "used": len(study.rows), **study.set_aside}
            | {"training": folds[0], "calibration": folds[1], "test": len(self.treat)},
            "arms": study.arms(),
            "good_outcome": study.good_meaning,
            "features": study.features,
            "left_out": study.left_out,
            "policies": policies,
            "warnings": self.warnings,
        }
