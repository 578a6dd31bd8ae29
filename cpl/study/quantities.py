"""The roles whose columns hold numbers: a separate benefit, the time to an event, counts and survey weights."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from cpl.core.inputs import Array, as_number
from cpl.core.messages import InputError, Remedy
from cpl.files.table import Table
from cpl.files.values.type_detection import as_text
from cpl.settings import Roles
from cpl.study.outcome import Outcome
from cpl.text.labels import TRUTH, factorize, key, label
from cpl.text.phrases import counted

MOST_PEOPLE = 10_000_000  # the limit on the sum of counts, as each person becomes a row
MOST_COUNTED_VALUES = 50_000_000  # people times features


class Cap(NamedTuple):
    value: float  # a larger benefit counts as this
    rows: int  # how many have a larger one


def read_benefit(table: Table, roles: Roles) -> Array | None:
    """(N,) the benefit as the file has it, NaN where it is missing. A yes is 1 and a no is 0."""
    if roles.benefit_lower not in (True, False):
        raise InputError(f"benefit_lower must be True or False; got {roles.benefit_lower!r}.")
    if roles.benefit is None:
        if roles.benefit_lower:
            raise InputError(
                "A lower benefit is said to be better, but there is no benefit. Name it.", Remedy("benefit")
            )
        if roles.benefit_cap is not None:
            raise InputError("There is a cap, but no benefit to apply it to. Name the benefit.", Remedy("benefit"))
        return None
    column = table.columns[roles.benefit]
    if column.kind == "category":
        codes, levels = factorize(column.values)
        truths = [TRUTH.get(key(level)) for level in levels]
        if None not in truths:
            return np.array([*truths, np.nan], dtype=float)[codes]
    return _numbers(table, roles.benefit, "benefit", "numbers, or yes and no")


def find_cap(roles: Roles, of_every_row: Array, rows: Array) -> Cap | None:
    """The cap on an (N,) benefit. `rows` has each person's position in it. A percentile is of all arms together."""
    if roles.benefit_cap is None:
        return None
    value, benefit = roles.benefit_cap, of_every_row[rows]
    if isinstance(value, str):
        value = float(np.nanpercentile(benefit, float(value.removesuffix("%"))))
    if value <= np.nanmin(benefit):
        raise InputError(
            f"A cap at {label(roles.benefit_cap)} makes '{roles.benefit}' {label(value)} for everyone, so there is "
            "nothing to gain. Raise the cap.",
            Remedy("benefit_cap"),
        )
    return Cap(value, len(np.unique(rows[benefit > value])))


def check_event_roles(roles: Roles) -> None:
    if roles.time is None and roles.horizon is None:
        return
    if roles.baseline:
        raise InputError(
            "The outcome cannot be both a change from a baseline and a time to an event. Drop one.",
            Remedy("baseline", None),
            Remedy("time", None),
        )
    if roles.time is None or roles.horizon is None:
        raise InputError(
            "A time to an event needs both the column of times and a horizon, in that column's units. Give the other.",
            Remedy("time" if roles.time is None else "horizon"),
        )
    as_number("horizon", roles.horizon, least=0)
    if not roles.good and roles.good_above is None and roles.good_below is None:
        raise InputError(
            f"With a time to an event, the good value is the one for no event. Say which value of '{roles.outcome}' "
            "that is.",
            Remedy("good"),
        )


def at_horizon(table: Table, roles: Roles, status: Outcome, in_study: Array) -> Outcome:
    """The outcome at the horizon: bad if the event came by then, good if followed that long, else missing.

    In `status`, good means no event. `in_study` is (N,): true for the rows of the arms that are compared.
    """
    if roles.time is None or roles.horizon is None:
        return status
    times = _numbers(table, roles.time, "time", "lengths of time from the start, as numbers")
    if negative := int(np.sum(times[in_study] < 0)):
        raise InputError(
            f"The time '{roles.time}' is negative in {counted(negative, 'row')}. Correct it or, if that "
            "stands for a blank, name it as a missing code.",
            Remedy("missing"),
        )
    _require_follow_up(roles, times[in_study & status.is_known], status.is_good[in_study & status.is_known])
    horizon = float(roles.horizon)
    times = _resolve_bounds(table, roles.time, times, horizon, status.is_good)
    is_bad = status.is_known & ~status.is_good & (times <= horizon)
    is_good = (times > horizon) | (status.is_good & (times == horizon))
    if not is_good.any():
        raise InputError(
            f"Nobody was followed to the horizon {horizon_in_words(table, roles)} without the event. Choose an earlier "
            f"one, in the units of '{roles.time}'.",
            Remedy("horizon"),
        )
    reaching = f"reaching '{roles.time}' = {horizon_in_words(table, roles)}"
    meaning = f"{reaching} with no event is good, where {status.good_values} means no event"
    return replace(status, is_good=is_good, is_known=is_good | is_bad, meaning=meaning)


def _require_follow_up(roles: Roles, times: Array, no_event: Array) -> None:
    """Refuse (n,) times that were recorded for only one of the outcome's values."""
    is_absent = ~(times > 0)
    if (~no_event).any() and np.isnan(times[~no_event]).mean() > 0.9 and not is_absent[no_event].all():
        raise InputError(
            f"'{roles.time}' is blank for nearly all who had the event, and filled in for the others. Check that the "
            "good value is the one for no event.",
            Remedy("good"),
        )
    if no_event.any() and is_absent[no_event].mean() > 0.5:
        raise InputError(
            f"'{roles.time}' is blank or 0 for {is_absent[no_event].mean():.0%} of those with no event, as if it were "
            "recorded only for those with the event. If everyone was followed equally long, say that a blank means "
            "that time, or use the outcome with no time and no horizon. If not, fill in how long each was followed.",
            Remedy("blank"),
            Remedy("time", None),
        )


def is_in_days(table: Table, time: str | None) -> bool:
    """Whether the column holds lengths of time such as "3 months", which are all read as days."""
    return time is not None and bool(table.columns[time].style.durations)


def horizon_in_words(table: Table, roles: Roles) -> str:
    return label(float(roles.horizon or 0)) + (" days" if is_in_days(table, roles.time) else "")


def _resolve_bounds(table: Table, name: str, times: Array, horizon: float, no_event: Array) -> Array:
    """(N,) the times, with those typed like ">365" put on their side of the horizon; NaN if it could be either."""
    if not any(note.kind == "bounded" for note in table.columns[name].noticed):
        return times
    typed = as_text(table.raw[name])
    is_above, is_at_least, is_at_most = (
        typed.str.contains(pattern, na=False).to_numpy(bool) for pattern in (r"^>[^=]", r"^[>≥]|\+$", r"^[<≤]")
    )
    times = np.where(is_above, np.nextafter(times, np.inf), times)
    # At the horizon itself, someone with no event counts as having got there, and an event as having come by then.
    has_got_there = (times > horizon) | (no_event & (times == horizon))
    is_unsure = (is_at_least & ~has_got_there) | (is_at_most & has_got_there)
    return np.where(is_unsure, np.nan, times)


def read_counts(table: Table, roles: Roles, is_kept: Array) -> Array:
    """(N,) how many people each row stands for. Only the rows where `is_kept` is true must have a count."""
    if roles.count is None:
        return np.ones(len(table.raw), dtype=np.int64)
    counts = _numbers(table, roles.count, "count", "whole numbers")
    is_bad = ~((counts >= 0) & (counts % 1 == 0))
    counts, is_bad = np.where(is_bad, 0, counts), is_bad & is_kept
    if is_bad.any():
        raise InputError(
            f"The count '{roles.count}' is blank, negative or a fraction in {counted(is_bad.sum(), 'row')}, first in "
            f"data row {is_bad.argmax() + 1:,}. Correct it or, if it is a survey weight, name it as the weight.",
            Remedy("weight", roles.count),
        )
    if counts.sum() > MOST_PEOPLE:
        raise InputError(
            f"The count '{roles.count}' adds up to {counts.sum():,.0f} people, and at most {MOST_PEOPLE:,} can be "
            "analysed. Use a sample or, if it is a survey weight, name it as the weight.",
            Remedy("weight", roles.count),
        )
    return counts.astype(np.int64)


def check_counted_size(roles: Roles, people: int, features: int) -> None:
    """Refuse counts that would not fit in memory once each person becomes a row."""
    if roles.count and people * features > MOST_COUNTED_VALUES:
        raise InputError(
            f"The count '{roles.count}' stands for {people:,} people, and with {features:,} features at most "
            f"{MOST_COUNTED_VALUES // features:,} can be analysed. Use fewer features or, if it is a survey weight, "
            "name it as the weight.",
            Remedy("features"),
            Remedy("weight", roles.count),
        )


def read_weights(table: Table, name: str, used_rows: Array) -> Array:
    """(N,) survey weights. Only those at the positions `used_rows` must be filled in."""
    weights = _numbers(table, name, "weight", "numbers")
    used_rows = np.unique(used_rows)
    is_bad = ~(weights[used_rows] >= 0)
    if is_bad.any():
        raise InputError(
            f"The weight '{name}' is blank or negative in {counted(is_bad.sum(), 'row')}, first in data row "
            f"{used_rows[is_bad.argmax()] + 1:,}. Give each the weight that they had when sampled. Leaving out people "
            "who have no outcome would take them out of the promise.",
            Remedy("weight"),
        )
    return weights


def _numbers(table: Table, name: str, role: str, wanted: str) -> Array:
    column = table.columns[name]
    if column.kind != "number":
        raise InputError(
            f"The {role} '{name}' must hold {wanted}, but it is a {column.kind}. Choose another column, or set its "
            "type to number.",
            Remedy(role),
            Remedy("types", {name: "number"}),
        )
    table.require_settled([name])
    if column.unreadable and column.values.isna().all():
        unreadable = " ".join(note.text for note in column.notes)
        raise InputError(f"{unreadable} The {role} must hold {wanted}: remove the other text from its cells.")
    return column.values.to_numpy(float)
