"""A result's estimates as plain numbers, for `Result.summary` and `Result.table`."""

from typing import Any

import numpy as np
import pandas as pd

from cpl.analysis.measuring.base_result import BaseResult
from cpl.analysis.measuring.measures import estimate_fields
from cpl.core import Estimate
from cpl.policy.fitting.folds import TRAINING


def policy_frame(result: BaseResult) -> pd.DataFrame:
    entries = policy_entries(result)
    for entry in entries.values():
        shares = entry.pop("assigned")
        if result.analysis.aim.has_several_treatments:
            entry.update({f"assigned:{arm}": share for arm, share in shares.items()})
    return pd.DataFrame.from_dict(entries, orient="index")


def row_counts(result: BaseResult) -> dict[str, int]:
    study = result.analysis.study
    is_cross = result.analysis.options.is_cross
    return {
        "read": len(study.table.raw),
        "used": len(study.rows),
        **study.set_aside,
        "training": len(study.rows) if is_cross else int(np.sum(result.analysis.policy.folds_ == TRAINING)),
        "calibration": len(result.analysis.policy.fitted_.calibration_set),
        "test": len(result.treat),
    }


def features_help_entry(result: BaseResult) -> dict[str, Any]:
    return _interval_entry(result.feature_gain) | {"verdict": result.features_help}


def against_your_rule_entry(result: BaseResult) -> dict[str, Any] | None:
    if result.given_rule is None:
        return None
    return {name: _interval_entry(difference) for name, difference in result.given_rule.policy_less_rule.items()}


def _interval_entry(estimate: Estimate) -> dict[str, Any]:
    low, high = (estimate.low, estimate.high) if estimate.has_interval else (None, None)
    return {"value": estimate.value, "low": low, "high": high}


def policy_entries(result: BaseResult) -> dict[str, dict[str, Any]]:
    entries = {}
    for name, policy in result.policies.items():
        entry: dict[str, Any] = {"treated": result.treated_rows(name), "assigned": result.shares_by_arm(name)}
        for measure_name, estimate in policy.measures.items():
            entry.update(estimate_fields(measure_name, estimate))
        entry["harm_lower"], entry["harm_if_unrelated"], _ = result.harm_range(name)
        entries[name] = entry
    entries["treat_all"]["harm_lower_bound"] = entries["treat_all"]["harm_lower"]
    return entries
