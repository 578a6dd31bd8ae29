"""What it would cost to keep the promise for those with no outcome too, reckoned without refitting."""

from dataclasses import replace

import numpy as np

from cpl.core.messages import InputError
from cpl.policy.evidence import Evidence, largest_weights
from cpl.policy.fitted import Fitted
from cpl.policy.people import People
from cpl.policy.ranks import Ranks
from cpl.study.study import Study


def with_the_lost(study: Study, fitted: Fitted) -> Evidence | None:
    """The policy's evidence, and as large a share of the people who were set aside, all as possibly harmed.

    None if their design columns cannot be read.
    """
    evidence, lost = fitted.evidence, study.lost
    rng = np.random.default_rng(0)
    added = rng.permutation(len(lost.rows))[: round(len(lost.rows) * len(evidence) / len(study.rows))]
    try:
        lost_people = fitted.people(study.table.frame[list(study.frame.columns)].iloc[lost.rows[added]])
    except InputError:
        return None
    is_placed = ~np.isnan(lost_people.propensity * lost_people.ratio)
    added, people = added[is_placed], People.joined([evidence.people, lost_people[is_placed]])

    if fitted.design.kind not in ("known", "column"):  # the chances were read off the rows that remained
        remaining = np.bincount(study.arm)
        chances = people.chances * (1 + np.bincount(lost.arm, minlength=len(remaining)) / remaining)
        people = replace(people, chances=chances / chances.sum(axis=1, keepdims=True))
    ranks = evidence.ranks
    if ranks is not None:  # the final model never saw these people, so they are a fold of its own
        fold = np.append(ranks.fold, np.full(len(added), len(ranks.by_fold)))
        ranks = Ranks(fold, (*ranks.by_fold, ranks.deciding), ranks.deciding)
    return replace(
        evidence,
        people=people,
        arm=np.append(evidence.arm, lost.arm[added]),
        possibly_harmed=np.append(evidence.possibly_harmed, np.ones(len(added), dtype=bool)),
        draws=np.vstack([evidence.draws, rng.random((len(added), 2))]),
        largest_weights=largest_weights(people.chances, people.ratio),
        ranks=ranks,
        places=None,
    )
