"""Measure by refitting how much a result depends on its seed."""

from dataclasses import asdict, replace

import numpy as np
import pandas as pd

from cpl.analysis.analyse import analyse
from cpl.analysis.exploring.comparing import deployed_arms
from cpl.analysis.exploring.diagnostics import Diagnostic
from cpl.analysis.result import Result
from cpl.core.messages import InputError
from cpl.policy.fitting.cross_fitting import Progress, no_progress
from cpl.policy.fitting.folds import TRAINING
from cpl.study.screening import sample_rows
from cpl.text.phrases import share_in_words


def stability(result: Result, splits: int = 10, progress: Progress = no_progress) -> Diagnostic:
    """Refit with other seeds. `table` has each one's share treated; `detail`, how often each person's decision flips.

    With a split, a person is compared only across seeds that did not train on them. Cross-fitting trains on everyone.
    """
    study = result.analysis.study
    sample = sample_rows(len(study.rows))
    current = deployed_arms(result)
    shares = []
    compared, flips = np.zeros(len(sample)), np.zeros(len(sample))
    for step in range(splits):
        progress(step / splits, f"Seed {step + 1} of {splits}")
        try:
            other = _with_seed(result, (result.analysis.options.seed + step + 1) % 2**32)
        except InputError:
            continue  # this split left a fold without one arm; the verdict gives the number that ran
        shares.append(other.estimate("treated_share").value)
        is_comparable = (other.policy.folds_[sample] != TRAINING) | result.analysis.options.is_cross
        compared += is_comparable
        flips += is_comparable & (deployed_arms(other) != current)
    if not shares:
        raise InputError("No other split could be fitted: the study is too small. Add rows.")
    was_compared = compared > 0
    rates = flips[was_compared] / compared[was_compared]
    fewest, most = share_in_words(min(shares)), share_in_words(max(shares))
    verdict = (
        f"Over {len(shares)} other seeds the share treated runs from {fewest} to {most}, and a "
        f"person's decision differs from this seed's {rates.mean():.0%} of the time."
    )
    detail = pd.DataFrame({"row": study.rows[sample][was_compared] + 1, "flips": rates})
    return Diagnostic(bool(rates.mean() <= 0.2), verdict, pd.DataFrame({"treated_share": shares}), detail)


def _with_seed(result: Result, seed: int) -> Result:
    analysis = result.analysis
    options = replace(analysis.options, seed=seed, every_row=False)
    refitted = analyse(analysis.study, target=analysis.target, findings=analysis.findings, **vars(options))
    return refitted.result(**asdict(result.question))
