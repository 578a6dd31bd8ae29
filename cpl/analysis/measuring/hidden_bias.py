"""How an observational result depends on hidden confounding."""

from dataclasses import replace

import numpy as np
import pandas as pd

from cpl import core
from cpl.analysis.measuring.base_analysis import BaseAnalysis
from cpl.analysis.measuring.decisions import Decisions, decide
from cpl.analysis.measuring.measures import interval_fields, measure_decisions
from cpl.policy.calibration.groups import confounded_weights
from cpl.settings import Question

QUOTED = (1.5, 2.0)
CHARTED = (1.0, 1.1, 1.25, 1.5, 1.75, 2.0, 2.5, 3.0, 4.0)


def over_hidden_bias(analysis: BaseAnalysis, question: Question) -> pd.DataFrame:
    """Tabulate, for each Γ, the share treated and the gain of the policy that allows for it, with intervals."""
    rows = []
    for hidden_bias in sorted({*CHARTED, question.hidden_bias}):
        decisions = decide(analysis, replace(question, hidden_bias=hidden_bias))
        measures = measure_decisions(decisions)
        row = {"hidden_bias": hidden_bias, **interval_fields("treated_share", measures["treated_share"])}
        rows.append(row | interval_fields("gain", measures[decisions.aim_measure]))
    return pd.DataFrame(rows)


def harm_under(decisions: Decisions, harm: float, hidden_bias: float) -> float:
    """Return how high the bound `harm` of these decisions could be, under hidden confounding of this strength.

    Informative rows that the policy treats and that were possibly harmed get their largest weights, and the others
    their smallest. The odds of `harm` rise by the same factor as the odds of those rows.
    """
    analysis, ranking = decisions.analysis, decisions.ranking
    weights = analysis.people.weights(ranking)
    informs = (analysis.arm == ranking.informative_arm) & (weights > 0)
    possibly_harmed = core.possibly_harmed(analysis.held_out.treatment, analysis.held_out.outcome)
    counts = informs & decisions.treat & possibly_harmed
    if not counts.any():
        counts = informs & decisions.treat
    others = informs & ~counts
    if not (counts.any() and others.any()):
        return harm
    lower, upper = confounded_weights(weights, analysis.people.ratio, hidden_bias)
    rise = upper[counts].sum() / weights[counts].sum()
    fall = lower[others].sum() / weights[others].sum()
    at_worst = harm * rise / (harm * rise + (1 - harm) * fall)
    return float(np.clip(at_worst, harm, max(analysis.held_out.share(decisions.treat).value, harm)))
