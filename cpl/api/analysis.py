"""`analyse` and `Analysis`, as Python users get them."""

from collections.abc import Sequence
from dataclasses import fields
from typing import Any

from cpl.analysis import analyse as fitting
from cpl.api.result import Result
from cpl.api.synopses import analysis_synopsis
from cpl.checks import Finding
from cpl.core.messages import InputError
from cpl.files.table import Table
from cpl.policy.fitting.cross_fitting import Progress
from cpl.study.study import Study
from cpl.text.synopsis import HasSynopsis, Synopsis


class Analysis(HasSynopsis, fitting.Analysis):
    """A study and the policy fitted to it, from `analyse`. Call `result` for any number of questions, with no refit."""

    def result(self, alpha: float = 0.1, **question: Any) -> Result:
        """The result for an α, and for any other setting that `ConformalPolicy.with_settings` takes.

        `compare` adds a rule of your own to the estimates: a yes-or-no column's name, or a list of conditions that
        must all hold, such as ``[("age", "<", 65), ("region", "in", ["north", "east"])]``.
        """
        return Result(self, self._question(alpha, question))

    def _synopsis(self) -> Synopsis:
        return analysis_synopsis(self)


def analyse(
    study: Study,
    *,
    target: Table | None = None,
    progress: Progress | None = None,
    findings: Sequence[Finding] | None = None,
    **options: Any,
) -> Analysis:
    """Check a study, fit a policy to it, and measure that on held-out rows. Then ask ``.result(alpha)``.

    Parameters
    ----------
    study : from `make_study` or `load_example`
    model, propensity_model, components : as in `ConformalPolicy`
    decide_by, card_size, card_exclude, rank_by, lowest_first : as in `ConformalPolicy`
        `result` takes these too, with no refit. Only here does `rank_by` add its column to the features.
    seed : int
    fitting : {"split", "cross"}
        Separate folds to train, calibrate and test, as in the paper; or every row for all three, which is steadier
        but makes the promise approximate. The two shares and `every_row` apply to a split alone.
    estimator : {"paper", "adjusted"}, optional
        Means within each arm, or the less noisy estimates that use the models. By default the paper's with a split,
        and the adjusted ones with cross-fitting.
    test_share, calibration_share : float
        The test fold's share of all rows, and the calibration fold's share of the rest. The defaults give 40/40/20.
    every_row : bool
        Rotate the folds, so that each row is decided by a policy that never saw it.
    target : from `read_table`, or anything that it takes; optional
        People from the population to be treated.
    progress : callable taking the share done and the step's name, optional
    findings : the study's checks, if they have been run already
    """
    if not isinstance(study, Study):
        raise InputError(
            f"analyse takes a study; got {type(study).__name__}. Make one with make_study(table, treatment, outcome)."
        )
    analysis = fitting.analyse(study, target=target, progress=progress, findings=findings, **options)
    return Analysis(**{field.name: getattr(analysis, field.name) for field in fields(analysis)})
