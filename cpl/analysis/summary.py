"""A result as plain numbers: the JSON of ``cpl run``, and the harm and welfare table."""

from dataclasses import asdict
from typing import Any

import numpy as np
import pandas as pd

from cpl.analysis.answer import Answer
from cpl.analysis.measures import estimate_fields
from cpl.policy.folds import TRAINING


def policy_frame(answer: Answer) -> pd.DataFrame:
    entries = _policy_entries(answer)
    for entry in entries.values():
        shares = entry.pop("assigned")
        if answer.analysis.aim.has_several_treatments:
            entry.update({f"assigned:{arm}": share for arm, share in shares.items()})
    return pd.DataFrame.from_dict(entries, orient="index")


def summarise(answer: Answer) -> dict[str, Any]:
    study, options = answer.analysis.study, answer.analysis.options
    promise = asdict(answer.promise)
    promise["assumptions"] = list(answer.promise.assumptions)
    promise["exact"] = answer.promise.exact
    return {
        "verdict": {"kind": answer.verdict.kind, "text": answer.verdict.text},
        "recommendation": answer.recommendation,
        "promise": promise,
        **asdict(answer.question),
        "model": answer.policy.fitted_.description,
        "seed": options.seed,
        "fitting": options.fitting,
        "estimator": options.chosen_estimator,
        "rows": _row_counts(answer),
        "arms": study.arms() | {"by_label": study.by_label()},
        "good_outcome": study.good_meaning,
        "benefit": study.benefit_meaning,
        "missing_outcome": study.roles.missing_outcome,
        "features": study.features,
        "left_out": study.left_out,
        "policies": _policy_entries(answer),
        "features_help": _features_help_entry(answer),
    }


def _row_counts(answer: Answer) -> dict[str, int]:
    study = answer.analysis.study
    is_cross = answer.analysis.options.is_cross
    return {
        "read": len(study.table.raw),
        "used": len(study.rows),
        **study.set_aside,
        "training": len(study.rows) if is_cross else int(np.sum(answer.policy.folds_ == TRAINING)),
        "calibration": len(answer.policy.fitted_.evidence),
        "test": len(answer.treat),
    }


def _features_help_entry(answer: Answer) -> dict[str, Any]:
    lead = answer.feature_gain
    low, high = (lead.low, lead.high) if lead.has_interval else (None, None)
    return {"value": lead.value, "low": low, "high": high, "verdict": answer.features_help}


def _policy_entries(answer: Answer) -> dict[str, dict[str, Any]]:
    entries = {}
    for name, policy in answer.policies.items():
        entry: dict[str, Any] = {"treated": answer.treated_rows(name), "assigned": answer.shares_by_arm(name)}
        for measure_name, estimate in policy.measures.items():
            entry.update(estimate_fields(measure_name, estimate))
        entry["harm_lower"], entry["harm_if_unrelated"], _ = answer.harm_range(name)
        entries[name] = entry
    entries["treat_all"]["harm_lower_bound"] = entries["treat_all"]["harm_lower"]
    return entries
